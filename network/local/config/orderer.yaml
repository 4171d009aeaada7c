# Written again each time the orderer starts.
{{- with .Self}}
General:
  ListenAddress: 127.0.0.1
  ListenPort: {{.Port}}
  BootstrapMethod: none
  LocalMSPID: {{.MSPID}}
  LocalMSPDir: {{quote .Credentials "msp"}}
  TLS:
    Enabled: true
    Certificate: {{quote .Credentials "tls/server.crt"}}
    PrivateKey: {{quote .Credentials "tls/server.key"}}
    RootCAs: [{{quote .TLSRoot}}]
  # A peer's gateway pings every 10 s, and by default is hung up on for that.
  Keepalive: {ServerMinInterval: 5s, ServerInterval: 2h, ServerTimeout: 20s}
  BCCSP:
    Default: SW
    SW: {Hash: SHA2, Security: 256}
FileLedger:
  Location: {{quote .Data}}
Consensus:
  WALDir: {{quote .Data "raft/wal"}}
  SnapDir: {{quote .Data "raft/snapshots"}}
ChannelParticipation: {Enabled: true, MaxRequestBodySize: 1048576}
Admin:
  ListenAddress: {{$.OrdererAdmin}}
  TLS:
    Enabled: true
    Certificate: {{quote .Credentials "tls/server.crt"}}
    PrivateKey: {{quote .Credentials "tls/server.key"}}
    ClientAuthRequired: true
    ClientRootCAs: [{{quote .TLSRoot}}]
Operations:
  ListenAddress: {{$.OrdererMetrics}}
  TLS:
    Enabled: true
    Certificate: {{quote .Credentials "tls/server.crt"}}
    PrivateKey: {{quote .Credentials "tls/server.key"}}
    ClientAuthRequired: true
    ClientRootCAs: [{{quote .TLSRoot}}]
Metrics: {Provider: prometheus}
{{- end}}
