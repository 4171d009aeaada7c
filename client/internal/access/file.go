package access

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/textfile"
)

type accessFile struct {
	Version       int                 `yaml:"version"`
	Organisations []organisationEntry `yaml:"organisations"`
}

type organisationEntry struct {
	MSP         string   `yaml:"msp"`
	Authorities []string `yaml:"authorities"`
	Revocations []string `yaml:"revocations"`
	Rights      []Right  `yaml:"rights"`
	Grants      []grant  `yaml:"grants"`
}

// Load reads an access file. Paths in it are relative to its folder.
func Load(path string) (*Policy, error) {
	data, err := textfile.ReadSettings(path)
	if err != nil {
		return nil, err
	}
	p, err := parse(data, filepath.Dir(path))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return p, nil
}

func parse(data []byte, dir string) (*Policy, error) {
	var file accessFile
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	decoder.KnownFields(true) // A mistyped "ou" must not widen a grant.
	if err := decoder.Decode(&file); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if file.Version != 1 {
		return nil, fmt.Errorf(`its "version" is %d, and this release reads version 1`, file.Version)
	}
	if len(file.Organisations) == 0 {
		return nil, errors.New(`it has no "organisations"`)
	}
	p := &Policy{}
	for i, entry := range file.Organisations {
		o, err := entry.load(dir)
		if err == nil {
			err = p.checkDistinct(o)
		}
		if err != nil {
			return nil, fmt.Errorf("organisation %d (%q): %w", i+1, entry.MSP, err)
		}
		p.organisations = append(p.organisations, o)
	}
	return p, nil
}

func (p *Policy) checkDistinct(o organisation) error {
	for _, other := range p.organisations {
		if other.msp == o.msp {
			return errors.New("it is listed twice")
		}
		for _, authority := range o.authorities {
			if slices.ContainsFunc(other.authorities, authority.Equal) {
				return fmt.Errorf("its authority %q is also that of %q, so their members could not be told apart", authority.Subject, other.msp)
			}
		}
	}
	return nil
}

func (e organisationEntry) load(dir string) (o organisation, err error) {
	o = organisation{msp: e.MSP, rights: e.Rights, grants: e.Grants}
	if err := model.CheckID(e.MSP); err != nil {
		return o, fmt.Errorf(`bad "msp": %w`, err)
	}
	if len(e.Authorities) == 0 {
		return o, errors.New(`it has no "authorities"`)
	}
	named := slices.Clone(e.Rights)
	for _, g := range e.Grants {
		named = append(named, g.Rights...)
		if g.OU == "" && g.CN == "" {
			return o, errors.New(`a grant needs an "ou" or a "cn"`)
		}
	}
	for _, right := range named {
		if !slices.Contains(allRights, right) {
			return o, fmt.Errorf("unknown right %q: the rights are %q", right, allRights)
		}
	}
	if o.authorities, err = readPEM(dir, e.Authorities, "CERTIFICATE", x509.ParseCertificate); err != nil {
		return o, err
	}
	o.revocations, err = readPEM(dir, e.Revocations, "X509 CRL", x509.ParseRevocationList)
	return o, err
}

func readPEM[T any](dir string, paths []string, kind string, parse func([]byte) (T, error)) (all []T, err error) {
	for _, path := range paths {
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		data, err := textfile.ReadSettings(path)
		if err != nil {
			return nil, err
		}
		before := len(all)
		for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
			if block.Type == kind {
				item, err := parse(block.Bytes)
				if err != nil {
					return nil, fmt.Errorf("%s: %w", path, err)
				}
				all = append(all, item)
			}
		}
		if len(all) == before {
			return nil, fmt.Errorf("%s has no %s in PEM", path, kind)
		}
	}
	return all, nil
}
