package main

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/network/local"
)

func (a *app) packageChaincode() *cobra.Command {
	var service local.Service
	files := []struct {
		flag, usage, path string
		content           *[]byte
	}{
		{flag: "root-cert", content: &service.RootCert, usage: "the PEM `file` of the service's TLS authority (default: no TLS)"},
		{flag: "client-cert", content: &service.ClientCert, usage: "the peer's certificate `file`, for mutual TLS"},
		{flag: "client-key", content: &service.ClientKey, usage: "the peer's key `file`, which the package then holds"},
	}
	cmd := &cobra.Command{
		Use:   "package FILE --address HOST:PORT",
		Short: "Write the chaincode's package for an existing Fabric network",
		Long: `Package writes the archive that "peer lifecycle chaincode install" takes, and prints
its package id. The archive holds no code, only how a peer reaches the chaincode's
service. The same flags always give the same id.`,
		Example: "  foresee package foresee.tar.gz --address foresee-chaincode:9999",
		Args:    arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if service.Address == "" {
				return usageError(cmd, errors.New("--address is missing"))
			}
			for _, file := range files {
				if file.path == "" {
					continue
				}
				if *file.content, err = a.readText(file.path); err != nil {
					return fmt.Errorf("--%s: %w", file.flag, err)
				}
				if len(*file.content) == 0 { // It would switch TLS off.
					return fmt.Errorf("--%s: %s is empty", file.flag, fileName(file.path))
				}
			}
			return a.writePackage(args[0], service)
		},
	}
	cmd.Flags().StringVar(&service.Address, "address", "", "the service's `host:port`, as the peer sees it")
	cmd.Flags().StringVar(&service.Label, "label", local.Chaincode, "the first part of the package id")
	for i, file := range files {
		cmd.Flags().StringVar(&files[i].path, file.flag, "", file.usage)
	}
	return cmd
}

func (a *app) writePackage(path string, service local.Service) error {
	var archive bytes.Buffer
	id, err := local.WritePackage(&archive, service)
	if err != nil {
		return err
	}
	err = createFile(path, archive.Bytes())
	if errors.Is(err, fs.ErrExist) {
		err = requirePackage(path, archive.Bytes())
	}
	if err != nil {
		return err
	}
	output := struct {
		File string `json:"file"`
		ID   string `json:"package_id"`
	}{path, id}
	return show(a, output, func() string { return id + "\n" }, exitDone)
}

// requirePackage accepts a file that already holds the archive.
func requirePackage(path string, archive []byte) error {
	present, err := os.ReadFile(path)
	if err != nil || !bytes.Equal(present, archive) { // What cannot be read is not this package.
		return fmt.Errorf("%s exists and is not this package: remove it, or name another file", path)
	}
	return nil
}
