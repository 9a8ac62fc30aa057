package printer

const RetryAfter, SettleTime, RemovalTime = retryAfter, settleTime, removalTime

type (
	Status      = status
	StatusReply = statusReply
)
