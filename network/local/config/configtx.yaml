{{define "organisation"}}
        - Name: {{.MSPID}}
          ID: {{.MSPID}}
          MSPDir: {{quote .Organisation "msp"}}
          Policies:
            Readers: {Type: Signature, Rule: "OR('{{.MSPID}}.member')"}
            Writers: {Type: Signature, Rule: "OR('{{.MSPID}}.member')"}
            Admins: {Type: Signature, Rule: "OR('{{.MSPID}}.admin')"}
{{- end -}}
Profiles:
  Foresee:
    Capabilities: {V2_0: true}
    Policies:
      <<: &access
        Readers: {Type: ImplicitMeta, Rule: ANY Readers}
        Writers: {Type: ImplicitMeta, Rule: ANY Writers}
        Admins: {Type: ImplicitMeta, Rule: MAJORITY Admins}
    Orderer:
      Capabilities: {V2_0: true}
      OrdererType: etcdraft
      BatchTimeout: 250ms
      BatchSize: {MaxMessageCount: 500, PreferredMaxBytes: 2097152, AbsoluteMaxBytes: 10485760}
      EtcdRaft:
        Options: {TickInterval: 100ms, ElectionTick: 10, HeartbeatTick: 1}
        Consenters:
          - Host: 127.0.0.1
            Port: {{.Orderer.Port}}
            ClientTLSCert: {{quote .Orderer.Credentials "tls/server.crt"}}
            ServerTLSCert: {{quote .Orderer.Credentials "tls/server.crt"}}
      Policies:
        <<: *access
        BlockValidation: {Type: ImplicitMeta, Rule: ANY Writers}
      Organizations:
        {{- template "organisation" .Orderer}}
          OrdererEndpoints: ["{{.Orderer.Address}}"]
    Application:
      Capabilities: {V2_5: true}
      Policies:
        <<: *access
        Endorsement: {Type: ImplicitMeta, Rule: MAJORITY Endorsement}
        LifecycleEndorsement: {Type: ImplicitMeta, Rule: MAJORITY Endorsement}
      Organizations:
      {{- range .Peers}}
        {{- template "organisation" .}}
            Endorsement: {Type: Signature, Rule: "OR('{{.MSPID}}.peer')"}
          AnchorPeers:
            - {Host: 127.0.0.1, Port: {{.Port}}}
      {{- end}}
