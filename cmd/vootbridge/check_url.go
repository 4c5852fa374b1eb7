package main

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"vootbridge/bridge"
	"vootbridge/cmd/vootbridge/internal/tools/diagnosis"
	"vootbridge/internal/setting"
)

// tokenVariable holds an access token. No flag does, since other users can read a command line.
const tokenVariable = "VOOTBRIDGE_TOKEN" //nolint:gosec // the variable's name, not its value

func (f *checkFlags) checkDeployment(cmd *cobra.Command) (diagnosis.Checkup, error) {
	file, err := loadConfig(cmd)
	if err != nil {
		return diagnosis.Checkup{}, err
	}
	client, err := chosenClient(cmd, file)
	if err != nil {
		return diagnosis.Checkup{}, err
	}
	address, errURL := gatewayURL(f.url)
	token, errToken := f.tokenFor(client)
	roots, errRoots := setting.LoadRoots(setting.Path(f.caFile))
	if err := errors.Join(errURL, errToken, errRoots); err != nil {
		return diagnosis.Checkup{}, usageError(err)
	}
	return diagnosis.CheckDeployment(cmd.Context(), file, diagnosis.Deployment{
		URL: address, Client: *client, User: f.user, Token: token, Roots: roots, InsecurePlaintext: f.insecurePlaintext,
	})
}

// gatewayURL doesn't repeat a wrong URL, which may have a password in it.
func gatewayURL(text string) (*url.URL, error) {
	address, err := url.Parse(strings.TrimSpace(text))
	switch {
	case err != nil || address.Hostname() == "" || address.Scheme != "https" && address.Scheme != "http":
		return nil, errors.New("--url: give the gateway's address, such as https://voot.example.edu")
	case address.User != nil:
		return nil, errors.New("--url: leave the credentials out; the client's own are used")
	case address.RawQuery != "" || address.ForceQuery || address.Fragment != "":
		return nil, errors.New("--url: end the address with the base path, without ? or #")
	}
	return address, nil
}

func (f *checkFlags) tokenFor(client *bridge.Client) (setting.Secret, error) {
	switch {
	case client.Basic != nil && f.tokenFile != "":
		return setting.Secret{}, fmt.Errorf("--token-file: the client %s signs in with a password, not a token", client.Name)
	case client.Basic != nil:
		return setting.Secret{}, nil
	case f.tokenFile != "":
		return readToken(f.tokenFile)
	}
	token, ok := parseToken(os.Getenv(tokenVariable))
	if !ok {
		return token, fmt.Errorf("the client %s signs in with an access token: put it, and nothing else, in %s or in a file for --token-file", client.Name, tokenVariable)
	}
	return token, nil
}
