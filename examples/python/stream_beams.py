#!/usr/bin/env python3
"""Stream beams for a user who walks across the paper's area.

It needs grpcio and protobuf (Debian: python3-grpcio, python3-protobuf), and no
generated code: the messages come from the API's descriptor set.
"""

import argparse
import pathlib
import sys
import time
from collections.abc import Iterator

import grpc
from google.protobuf import descriptor_pb2, message_factory
from google.protobuf.message import Message

DESCRIPTORS = pathlib.Path(__file__).resolve().parents[2] / "proto" / "released.binpb"


def walk(request_type: type[Message], panel: str) -> Iterator[Message]:
    """Yield one request for each step of the walk."""
    for step in range(11):
        position = {"x": 25 + step, "y": 80, "z": 0}
        yield request_type(panel=panel, sequence=step, users=[{"id": "walker", "position": position}])
        time.sleep(0.05)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", default="127.0.0.1:50051", help="the controller's address")
    parser.add_argument("--panel", default="", help="the panel's name, where the site has several")
    args = parser.parse_args()

    files = descriptor_pb2.FileDescriptorSet.FromString(DESCRIPTORS.read_bytes()).file
    types = message_factory.GetMessages(files)
    request_type, reply_type = types["irs.v1.ComputeBeamsRequest"], types["irs.v1.ComputeBeamsResponse"]
    statuses = types["irs.v1.Beam"].DESCRIPTOR.fields_by_name["status"].enum_type.values_by_number

    with grpc.insecure_channel(args.server) as channel:
        stream_beams = channel.stream_stream(
            "/irs.v1.BeamService/StreamBeams",
            request_serializer=request_type.SerializeToString,
            response_deserializer=reply_type.FromString,
        )
        for reply in stream_beams(walk(request_type, args.panel)):
            if reply.HasField("error"):  # the mount may be homing; the stream lives on
                print("no beam:", reply.error.message)
                continue
            beam = reply.beams[0]
            weights = [complex(re, im) for re, im in zip(reply.weights[::2], reply.weights[1::2])]
            print(
                f"x = {25 + reply.sequence} m: {statuses[beam.status].name}, {beam.snr_db:.2f} dB, "
                f"{len(beam.phases_rad) + len(beam.states)} elements, {len(weights)} weights"
            )


if __name__ == "__main__":
    try:
        main()
    except grpc.RpcError as error:
        sys.exit(f"{error.code().name}: {error.details()}")
