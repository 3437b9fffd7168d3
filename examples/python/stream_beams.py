#!/usr/bin/env python3
"""Stream beams for a user who walks across the paper's area.

It needs grpcio and protobuf (Debian: python3-grpcio, python3-protobuf), and no
generated code: the messages come from the descriptor set beside this file. This renews it:

  buf build --exclude-source-info --path proto/irs/v1/beam.proto -o examples/python/beam.binpb
"""

import argparse
import pathlib
import sys
import time
from collections.abc import Iterator

import grpc
from google.protobuf import descriptor_pb2, message_factory
from google.protobuf.message import Message

DESCRIPTORS = pathlib.Path(__file__).resolve().with_name("beam.binpb")


def walk(request_type: type[Message], panel: str) -> Iterator[Message]:
    """Yield one request for each step of the walk."""
    for step in range(11):
        position = {"x": 25 + step, "y": 80, "z": 0}
        users = [{"id": "walker", "position": position}]
        yield request_type(panel=panel, sequence=step, users=users, pattern_format="PATTERN_FORMAT_PACKED_8")
        time.sleep(0.05)


def unpack(packed: bytes, packing: Message) -> list[int]:
    """Return each element's state, or with continuous phases its phase in 2**bits steps of a turn."""
    if not packed:  # the user got no beam
        return []
    whole = int.from_bytes(packed, "little")
    return [(whole >> (n * packing.bits)) & (2**packing.bits - 1) for n in range(packing.element_count)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", default="127.0.0.1:50051", help="the controller's address, HOST:PORT or unix:PATH")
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
            pattern = unpack(beam.packed_pattern, reply.packing)
            first = " ".join(map(str, pattern[:8]))
            weights = [complex(re, im) for re, im in zip(reply.weights[::2], reply.weights[1::2])]
            print(
                f"x = {25 + reply.sequence} m: {statuses[beam.status].name}, {beam.snr_db:.2f} dB, "
                f"{len(pattern)} elements, {len(weights)} weights, pattern [{first}]..."
            )


if __name__ == "__main__":
    try:
        main()
    except grpc.RpcError as error:
        sys.exit(f"{error.code().name}: {error.details()}")
