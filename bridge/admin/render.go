package admin

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"vootbridge/internal/escape"
	"vootbridge/internal/setting"
	"vootbridge/internal/status"
)

//go:embed pages
var files embed.FS

var (
	overviewPage = parsePage("overview.html")
	explainPage  = parsePage("explain.html")
	purgePage    = parsePage("purge.html")
	groupsPage   = parsePage("groups.html")
	groupPage    = parsePage("group.html")
	changesPage  = parsePage("changes.html")
)

// parsePage panics, since a fault in an embedded template is a bug that every test finds.
func parsePage(name string) *template.Template {
	functions := template.FuncMap{
		// The templates escape markup. This also shows what is invisible or would reorder a line.
		"visible":   escape.Visible,
		"join":      func(items []string) string { return strings.Join(items, ", ") },
		"ago":       ago,
		"count":     count,
		"size":      func(n int64) string { return humanize.IBytes(uint64(max(n, 0))) },
		"took":      took,
		"hitRate":   hitRate,
		"interval":  setting.FormatDuration,
		"lostFeed":  lostFeed,
		"freshness": freshnessOf,
		"groupPath": groupPath,
	}
	return template.Must(template.New("layout.html").Funcs(functions).ParseFS(files, "pages/layout.html", "pages/"+name))
}

// render writes a whole page or none of it.
func (c *console) render(w http.ResponseWriter, r *http.Request, statusCode int, page *template.Template, content any) {
	var html bytes.Buffer
	err := page.Execute(&html, struct {
		Organization, Root string
		Content            any
	}{c.Organization, rootOf(r), content})
	if err != nil {
		c.Log.Error("rendering a console page", "error", err)
		writeText(w, http.StatusInternalServerError, "The page could not be shown. The log says why.")
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(statusCode)
	_, _ = html.WriteTo(w) // a client that has left needs no reply
}

// rootOf returns the way from a request's page up to the overview, for relative links.
func rootOf(r *http.Request) string {
	return "./" + strings.Repeat("../", strings.Count(r.URL.EscapedPath(), "/")-1)
}

// groupPath returns the path of a group's page, from the overview. A browser would take an id such as ".." for a step.
func groupPath(id string) string {
	if strings.Trim(id, ".") == "" {
		return "groups/?id=" + id
	}
	return "groups/" + url.PathEscape(id)
}

// redirect is [http.Redirect] with a location that stays relative.
func redirect(w http.ResponseWriter, location string) {
	w.Header().Set("Location", location)
	w.WriteHeader(http.StatusSeeOther)
}

func asset(name string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, files, "pages/"+name) }
}

// count groups the digits of any kind of integer.
func count(n any) string { return message.NewPrinter(language.English).Sprintf("%d", n) }

func took(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.1f s", d.Seconds())
}

func hitRate(cache status.Cache) string {
	if cache.Hits+cache.Misses == 0 {
		return "–"
	}
	return fmt.Sprintf("%.1f%%", 100*float64(cache.Hits)/float64(cache.Hits+cache.Misses))
}

func ago(at time.Time) string {
	if time.Since(at) < time.Second {
		return "just now"
	}
	return humanize.Time(at)
}
