OrdererOrgs:
  - Name: Orderer
    Domain: {{.Orderer.Domain}}
    EnableNodeOUs: true
    Specs:
      - {Hostname: orderer, SANS: [localhost, 127.0.0.1]}
PeerOrgs:
{{- range .Peers}}
  - Name: {{.MSPID}}
    Domain: {{.Domain}}
    EnableNodeOUs: true
    Specs:
      - {Hostname: peer0, SANS: [localhost, 127.0.0.1]}
    Users: {Count: 1}
{{- end}}
