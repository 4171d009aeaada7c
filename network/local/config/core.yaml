# Written again each time the peer starts.
{{- with .Self}}
peer:
  id: {{.Host}}
  networkId: foresee
  address: {{.Address}}
  listenAddress: {{.Address}}
  chaincodeListenAddress: 127.0.0.1:0 # Unused: the peer dials the chaincode.
  fileSystemPath: {{quote .Data}}
  localMspId: {{.MSPID}}
  localMspType: bccsp
  mspConfigPath: {{quote .Credentials "msp"}}
  BCCSP:
    Default: SW
    SW: {Hash: SHA2, Security: 256}
  tls:
    enabled: true
    cert: {file: {{quote .Credentials "tls/server.crt"}}}
    key: {file: {{quote .Credentials "tls/server.key"}}}
    rootcert: {file: {{quote .TLSRoot}}}
  authentication: {timewindow: 15m}
  # Another peer's gateway pings every 10 s, and by default is hung up on for that.
  keepalive: {minInterval: 5s}
  gateway: {enabled: true, dialTimeout: 3s, endorsementTimeout: 30s, broadcastTimeout: 30s}
  discovery: {enabled: true}
  handlers:
    authFilters: [{name: DefaultAuth}, {name: ExpirationCheck}{{if $.ChecksTime}}, {name: TimeWindowCheck}{{end}}]
    decorators: [{name: DefaultDecorator}]
    endorsers: {escc: {name: DefaultEndorsement}}
    validators: {vscc: {name: DefaultValidation}}
  # Short waits, and no giving up, so that nodes can start and restart in any order.
  deliveryclient:
    blockGossipEnabled: false
    reConnectBackoffThreshold: 500ms
    reconnectTotalTimeThreshold: 87600h
  gossip:
    bootstrap: {{.Address}}
    externalEndpoint: {{.Address}}
    orgLeader: true
    useLeaderElection: false
    state: {enabled: false}
    reconnectInterval: 500ms
    maxConnectionAttempts: 100000000
    aliveTimeInterval: 1s
    aliveExpirationTimeout: 25s
    publishStateInfoInterval: 500ms
    requestStateInfoInterval: 500ms
    pullInterval: 1s
    digestWaitTime: 200ms
    requestWaitTime: 500ms
    responseWaitTime: 700ms
    pvtData:
      pushAckTimeout: 3s
      pullRetryThreshold: 5s
      implicitCollectionDisseminationPolicy: {requiredPeerCount: 0, maxPeerCount: 1}
chaincode:
  mode: net
  installTimeout: 1m
  startuptimeout: 30s
  executetimeout: 30s
  system: {_lifecycle: enable, cscc: enable, qscc: enable}
  externalBuilders:
    - {name: service, path: {{quote .Home "builder"}}}
  runtimeParams: {useWriteBatch: true, maxSizeWriteBatch: 1000, useGetMultipleKeys: true, maxSizeGetMultipleKeys: 1000}
ledger:
  state: {stateDatabase: goleveldb, totalQueryLimit: {{$.QueryLimit}}}
  history: {enableHistoryDatabase: true}
  snapshots: {rootDir: {{quote .Snapshots}}}
operations: {listenAddress: "127.0.0.1:0"}
metrics: {provider: disabled}
{{- end}}
