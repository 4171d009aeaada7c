package local

import (
	"errors"
	"io/fs"
	"os"
)

// A node that is stopped while it first creates its databases cannot open them
// again. So its data is marked as a draft until the chaincode is deployed, before
// which there is nothing to lose, and a draft is thrown away at the next start.

func (s site) draftMark() string { return s.Data() + draftSuffix }

// prepareData runs before a node starts.
func (s site) prepareData() error {
	if s.Node == ChaincodeService {
		return nil
	}
	if _, err := os.Stat(s.draftMark()); err == nil {
		return os.RemoveAll(s.Data())
	}
	if _, err := os.Stat(s.Data()); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return os.WriteFile(s.draftMark(), nil, 0o600)
}

// keepData runs before anything is committed.
func (n *Network) keepData() error {
	for _, node := range allNodes {
		if err := os.Remove(n.site(node).draftMark()); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
