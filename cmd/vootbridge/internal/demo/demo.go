// Package demo runs the production code over real sockets, against an
// in-process directory and token server that hold an invented campus.
package demo

import (
	"bytes"
	"context"
	"crypto/rand"
	"embed"
	"fmt"
	"io"
	"text/template"

	"vootbridge/cmd/vootbridge/internal/app"
	fakeldap "vootbridge/internal/fake/ldap"
	fakeoauth "vootbridge/internal/fake/oauth"
	"vootbridge/internal/logging"
)

//go:embed *.tmpl
var files embed.FS

var templates = template.Must(template.ParseFS(files, "*.tmpl"))

// Options say where the demo listens and writes.
type Options struct {
	Listen  string
	Version string
	Out     io.Writer // for the commands to try
	Sink    *logging.Sink
}

// templateData is what the templates are filled with.
type templateData struct {
	Listen, LDAPURL, IntrospectionURL, EditorURL, URL, ConsoleURL string
	// The secrets are random, since the demo may be told to listen beyond loopback.
	BindPassword, OAuthSecret, ClientPassword, AdminPassword, EditorPassword, Token string
}

// Run serves until ctx ends.
func Run(ctx context.Context, options Options) error {
	data := templateData{
		Listen:       options.Listen,
		BindPassword: rand.Text(), OAuthSecret: rand.Text(), ClientPassword: rand.Text(), AdminPassword: rand.Text(),
		EditorPassword: rand.Text(),
	}

	directory, err := fakeldap.Start(fakeldap.Options{LDIF: campusLDIF(data.BindPassword), Syncprov: true})
	if err != nil {
		return fmt.Errorf("starting the sample directory: %w", err)
	}
	defer directory.Close()
	data.LDAPURL = directory.URL()

	editor, err := startEditor(directory, data.EditorPassword)
	if err != nil {
		return fmt.Errorf("starting the sample directory's editor: %w", err)
	}
	defer editor.close()
	data.EditorURL = editor.url

	tokens, err := fakeoauth.Start("vootbridge", data.OAuthSecret)
	if err != nil {
		return fmt.Errorf("starting the sample token server: %w", err)
	}
	defer tokens.Close()
	data.IntrospectionURL = tokens.IntrospectionURL()
	data.Token = tokens.Issue(map[string]any{"active": true, "client_id": "wiki", "username": "anna", "scope": "groups members"})

	running, err := data.startGateway(options)
	if err != nil {
		return err
	}
	defer running.Stop(0)
	data.URL, data.ConsoleURL = running.URL(), running.AdminURL()

	if err := data.write(options.Out, "tour.txt.tmpl"); err != nil {
		return err
	}
	select {
	case err := <-running.Failed():
		return err
	case <-ctx.Done():
		return nil
	}
}

func (d templateData) startGateway(options Options) (*app.Gateway, error) {
	var text bytes.Buffer
	if err := d.write(&text, "config.yaml.tmpl"); err != nil {
		return nil, err
	}
	file, err := app.ParseConfig("demo", text.Bytes())
	if err != nil {
		return nil, err
	}
	return app.Start(file, options.Sink, options.Version)
}

// write fills a template and writes it in one piece, so that no log line lands inside a command.
func (d templateData) write(out io.Writer, name string) error {
	var text bytes.Buffer
	if err := templates.ExecuteTemplate(&text, name, d); err != nil {
		return err
	}
	_, err := text.WriteTo(out)
	return err
}
