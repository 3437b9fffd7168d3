version: v2
modules:
  - path: proto
lint:
  use: [STANDARD, COMMENT_MESSAGE, COMMENT_RPC, COMMENT_SERVICE, COMMENT_ENUM]
  # StreamBeams shares its messages with ComputeBeams, so that one piece of
  # client code serves both.
  ignore_only:
    RPC_REQUEST_RESPONSE_UNIQUE: [proto/irs/v1/beam.proto]
    RPC_REQUEST_STANDARD_NAME: [proto/irs/v1/beam.proto]
    RPC_RESPONSE_STANDARD_NAME: [proto/irs/v1/beam.proto]
breaking:
  use: [FILE]
