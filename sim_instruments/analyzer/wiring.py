"""Putting the analyzer behind the link that a scenario names."""

from contextlib import ExitStack, closing

from sim_instruments.analyzer.exchange import Exchange, LineSession, Send
from sim_instruments.analyzer.gpib import GPIB_ADDRESS
from sim_instruments.analyzer.prologix import Prologix
from sim_instruments.analyzer.server import Connect, SerialServer, TcpServer
from sim_instruments.analyzer.vxi11 import DEVICE_NAME, Gateway
from sim_instruments.network import HOST
from sim_instruments.scenario import Scenario


def serve(exchange: Exchange, scenario: Scenario, stack: ExitStack) -> tuple[str, str | None]:
    """Serve until `stack` closes. Returns the VISA names of the analyzer and any adapter."""

    def directly(send: Send) -> Send:
        return LineSession(exchange, send).feed

    kind = scenario.adapter or "socket"
    if kind == "vxi11":
        return _serve_gateway(exchange, scenario, stack), None
    connect: Connect = directly
    if on_gpib := kind.startswith("prologix"):
        connect = stack.enter_context(closing(Prologix(exchange))).connect
    if kind.endswith("serial"):
        path = stack.enter_context(closing(SerialServer(connect))).path
        direct, adapter = f"ASRL{path}::INSTR", f"PRLGX-ASRL0::{path}::INTFC"
    else:
        server = stack.enter_context(closing(TcpServer(connect, scenario.analyzer_port)))
        exchange.reset_link = server.reset
        place = f"{HOST}::{server.port}"
        direct, adapter = f"TCPIP::{place}::SOCKET", f"PRLGX-TCPIP0::{place}::INTFC"
    return (f"GPIB0::{GPIB_ADDRESS}::INSTR", adapter) if on_gpib else (direct, None)


def _serve_gateway(exchange: Exchange, scenario: Scenario, stack: ExitStack) -> str:
    gateway = Gateway(exchange, scenario.chunk_bytes, scenario.bus_bytes_per_s)
    stack.callback(gateway.close)
    server = stack.enter_context(closing(TcpServer(gateway.connect, scenario.analyzer_port)))
    stack.callback(gateway.hang_up)

    def reset(duration_s: float) -> None:
        server.reset(duration_s)
        gateway.hang_up()

    exchange.reset_link = reset
    return f"TCPIP::{HOST},{server.port}::{DEVICE_NAME}::INSTR"
