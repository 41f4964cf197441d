"""Stream recordings through the live speller's session."""

from argparse import ArgumentParser, Namespace

from p300net.cli.decode import describe
from p300net.cli.options import add_decoding, add_files, add_model, decode_options, read_files, within
from p300net.cli.output import emit, note


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    add_files(parser, "test", labels=False)
    add_decoding(parser)
    parser.add_argument(
        "--speed",
        type=within(float, 0.0, 1e6),
        metavar="X",
        help="times real time (default, or 0: no waiting)",
    )
    parser.add_argument(
        "--chunk", type=within(int, 1, 10**9), default=8, metavar="N", help="samples at a time (default: 8)"
    )


def run(args: Namespace) -> None:
    from p300net.analysis.replay import replay
    from p300net.decoding.blank import load_model, suited_to
    from p300net.metrics import latency_ms

    model, recordings = load_model(args.model), read_files(args)
    decoded, latencies = replay(
        suited_to(model, recordings, bool(args.adapt)),
        recordings,
        decode_options(args),
        chunk=args.chunk,
        speed=args.speed or None,
        on_key=lambda key: note(f"Selected: {key or 'no key'}"),
    )
    latency = latency_ms(latencies)
    note(f"Latency: median {latency['p50']:.2f} ms, 99th percentile {latency['p99']:.2f} ms.")
    emit(args, {**decoded.to_json(), "latency_ms": latency}, describe(decoded))
