package store

import (
	"context"
	"database/sql"
	"errors"
)

// Credential is an X.509 certificate and its PKCS #8 private key, both in DER.
type Credential struct {
	Certificate, PrivateKey []byte
}

// Credential returns an organisation's credential for a role, or nil if it has
// none.
func (s *Store) Credential(ctx context.Context, mspID, role string) (*Credential, error) {
	var c Credential
	err := s.db.QueryRowContext(ctx, `SELECT certificate, private_key FROM credentials WHERE msp_id = ? AND role = ?`, mspID, role).
		Scan(&c.Certificate, &c.PrivateKey)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return &c, nil
}

// KeepCredential stores offer unless another process got there first, and
// returns whichever is stored.
func (s *Store) KeepCredential(ctx context.Context, mspID, role string, offer *Credential) (*Credential, error) {
	err := s.db.Update(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `INSERT INTO credentials VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING`,
			mspID, role, offer.Certificate, offer.PrivateKey)
		return err
	})
	if err != nil {
		return nil, err
	}
	return s.Credential(ctx, mspID, role)
}
