version: v2
plugins:
  - local: [go, tool, protoc-gen-go]
    out: proto
    opt: paths=source_relative
  - local: [go, tool, -modfile=tools/go.mod, protoc-gen-go-grpc]
    out: proto
    opt: paths=source_relative
  # The JSON gateway stays out of the package that clients import.
  - local: [go, tool, -modfile=tools/go.mod, protoc-gen-grpc-gateway]
    out: internal/server/gateway
    opt: [module=example.com/heliostat.git/proto/irs/v1, standalone=true, generate_unbound_methods=true]
