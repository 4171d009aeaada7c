package embedded

import "google.golang.org/grpc"

// Connection returns the in-process connection that [Ledger.Connect] uses. A test
// can wrap it to delay or fail calls, and give that to Connect as an option.
func (l *Ledger) Connection() grpc.ClientConnInterface { return l.conn }
