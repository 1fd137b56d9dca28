"""Fetching one small file, within limits of size and time."""

import threading
import time
from http.client import HTTPException
from queue import Empty, SimpleQueue
from urllib import request
from urllib.error import HTTPError, URLError

from gpspectrum.errors import GPSpectrumError, InputError, os_reason
from gpspectrum.version import __version__


class DownloadError(GPSpectrumError):
    """The server cannot be reached, or did not send the file."""

    def __init__(self, url: str, reason: str) -> None:
        super().__init__(
            f"Cannot download {url}: {reason}. Try again, or fetch the file another way and run: "
            "postproc tables install FILE"
        )


def download(url: str, max_bytes: int, limit_s: float) -> bytes:
    """The content at an http or https address. Redirections to any other kind are refused."""
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"{url} is not an http or https address. Give one, or a file's path.")
    outcome: SimpleQueue[bytes | Exception] = SimpleQueue()

    def fetch() -> None:
        try:
            outcome.put(_fetched(url, max_bytes, limit_s))
        except Exception as error:
            outcome.put(error)

    # A socket's timeout covers neither a name's look-up nor a server that sends a byte at a time.
    threading.Thread(target=fetch, daemon=True).start()
    try:
        if isinstance(result := outcome.get(timeout=limit_s), Exception):
            raise result
    except (Empty, TimeoutError):
        raise DownloadError(url, f"it took over {limit_s:g} s") from None
    except HTTPError as error:
        error.close()
        raise DownloadError(url, f"the server answered with status {error.code}") from None
    except URLError as error:
        reason = error.reason
        raise DownloadError(url, reason if isinstance(reason, str) else os_reason(reason)) from None
    except (OSError, HTTPException, ValueError, OverflowError) as error:
        raise DownloadError(url, os_reason(error)[:200]) from None
    return result


def _fetched(url: str, max_bytes: int, limit_s: float) -> bytes:
    deadline_s, content = time.monotonic() + limit_s, bytearray()
    with _web_opener().open(url, timeout=limit_s) as response:
        while piece := response.read1(1 << 16):
            content += piece
            if len(content) > max_bytes:
                raise DownloadError(url, f"it is over {max_bytes / 1e6:g} MB")
            if time.monotonic() > deadline_s:
                raise TimeoutError
        if response.length:
            raise DownloadError(url, "the connection closed before the end of the file")
    return bytes(content)


def _web_opener() -> request.OpenerDirector:
    """Python's usual opener, less its handlers for ftp, file and data addresses."""
    opener = request.OpenerDirector()
    opener.addheaders = [("User-Agent", f"GPSpectrum/{__version__}")]
    for handler in (
        request.ProxyHandler,
        request.HTTPHandler,
        request.HTTPSHandler,
        request.HTTPRedirectHandler,
        request.HTTPErrorProcessor,
        request.HTTPDefaultErrorHandler,
        request.UnknownHandler,
    ):
        opener.add_handler(handler())
    return opener
