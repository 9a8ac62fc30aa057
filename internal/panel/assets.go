package panel

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"hash/fnv"
	"net/http"
	"path"
	"strings"
	"time"
)

//go:embed assets/*.html assets/*.css assets/*.js assets/*.svg
var assets embed.FS

// contentTypes saves loading the system's table of them, which is large.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

func (s *Server) serveAsset(w http.ResponseWriter, r *http.Request) {
	name := cmp.Or(r.PathValue("name"), "index.html")
	content, err := assets.ReadFile("assets/" + name)
	if err != nil || (s.Demo == nil && strings.HasPrefix(name, "demo.")) {
		http.NotFound(w, r)
		return
	}
	// A browser asks each time, so that an upgrade shows at once.
	sum := fnv.New64a()
	sum.Write(content)
	w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sum.Sum64()))
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
}
