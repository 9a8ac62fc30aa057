// Package household simulates homes that use spoolagent. The simulation knows
// the truth, shows the real slots and check only what readers, sensors and
// owners would, and counts how often they are wrong.
package household
