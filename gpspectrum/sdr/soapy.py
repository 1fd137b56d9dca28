"""Any radio that SoapySDR drives. Its timestamps are never used, because drivers make them up."""

import contextlib
import importlib
from typing import Any

import numpy as np

from gpspectrum.clock import Clock
from gpspectrum.errors import InputError, InstrumentError
from gpspectrum.iq.samples import clipped_share
from gpspectrum.iq.tuning import RTL_RATES_HZ, Tuning
from gpspectrum.sdr.radio import POLL_S, Block, ChooseTuning, Tuned
from gpspectrum.sdr.tuners import TUNERS, UNKNOWN_TUNER, refuse_impossible

_RX = (1, 0)  # the direction, and the channel
_TIMEOUT, _OVERFLOW = -1, -4
_MOST_SAMPLES = 1 << 18
_BURST_GAP_US = 500
_SAME_RATE = 2e-5
_SAME_FREQUENCY = 2e-6


class Soapy:
    def __init__(self, arguments: str, gain_db: float | None, clock: Clock) -> None:
        """``arguments`` picks the radio, as in ``driver=airspy,serial=1234``."""
        try:
            self._library = importlib.import_module("SoapySDR")
        except ImportError as error:
            raise InputError(
                f"SoapySDR's Python bindings cannot be imported ({error}). Install them and your "
                "radio's module, as with `sudo apt install python3-soapysdr "
                "soapysdr-module-airspy`. A virtual environment sees them only if it is made by "
                "the system's Python, with `python3 -m venv --system-site-packages`."
            ) from None
        self._arguments = arguments
        self._gain_db = gain_db
        self._clock = clock
        self._device: Any = None
        self._stream: Any = None

    def open(self, choose: ChooseTuning) -> Tuned:
        self.close()
        try:
            self._library.setLogLevel(self._library.SOAPY_SDR_ERROR)
            self._device = device = self._library.Device(self._arguments)
            if not device.getNumChannels(_RX[0]):
                raise RuntimeError("it has no receiver")
            tuned = self._set_up(choose)
            self._stream = device.setupStream(_RX[0], "CF32")
            if code := device.activateStream(self._stream):
                raise RuntimeError(self._library.errToStr(code))
        except (RuntimeError, ValueError) as error:
            raise InstrumentError(
                f'SoapySDR cannot open the radio "{self._arguments}": {error}. Check its cable, '
                "and that `SoapySDRUtil --find` lists it."
            ) from None
        return tuned

    def read(self) -> Block | None:
        iq = np.empty(_MOST_SAMPLES, np.complex64)
        size, arrival_s, wait_us = 0, 0.0, round(POLL_S * 1e6)
        while size < len(iq) and (count := self._receive(iq[size:], wait_us)):
            size, arrival_s, wait_us = size + count, self._clock(), _BURST_GAP_US
        if not size:
            return None
        return Block(iq=iq[:size], arrival_s=arrival_s, clipped_share=clipped_share(iq[:size]))

    def close(self) -> None:
        device, stream, self._device, self._stream = self._device, self._stream, None, None
        if stream is not None:
            with contextlib.suppress(RuntimeError):
                device.deactivateStream(stream)
                device.closeStream(stream)
        if device is not None:
            with contextlib.suppress(RuntimeError, AttributeError):  # older ones close when freed
                device.close()

    def _set_up(self, choose: ChooseTuning) -> Tuned:
        device = self._device
        driver, hardware = str(device.getDriverKey()), str(device.getHardwareKey())
        if driver.lower() == "rtlsdr":
            tuning = choose(None)
            refuse_impossible(tuning.centre_hz, tuning.sample_rate_hz)
            tuner = next((t for t in TUNERS.values() if t.name == hardware), UNKNOWN_TUNER)
            tuner = tuner.in_whole_db()  # release 0.3.3 sends 29.0 for 29.7, and reads back 29.7
            if not tuner.gains_tenth_db:
                raise InputError(
                    f'SoapySDR cannot set the gain of an {hardware}. Use [sdr] device = "rtlsdr".'
                )
            gain_db, stage = tuner.gain_db(self._gain_db), ["TUNER"]
            notices = tuner.notices(self._gain_db, tuning.centre_hz)
        else:
            tuning, notices, stage = choose(self._rates_hz()), (), []
            span = device.getGainRange(*_RX)
            wanted_db = (span.minimum() + span.maximum()) / 2
            gain_db = wanted_db if self._gain_db is None else self._gain_db
        self._tune(tuning)
        device.setGainMode(*_RX, False)  # it may read as off without the tuner having been told
        device.setGain(*_RX, *stage, gain_db)
        if device.getGainMode(*_RX):
            raise InstrumentError(f"The {driver} radio will not turn its automatic gain off.")
        gain_db = round(float(device.getGain(*_RX, *stage)), 2)
        if not notices and gain_db != self._gain_db:
            notices = (f"The radio's gain is {gain_db:g} dB. Set [sdr] gain_db to that.",)
        return Tuned(
            identity=f"{driver} {hardware} through SoapySDR",
            model="soapy",
            tuning=tuning,
            gain_db=gain_db,
            notices=notices,
        )

    def _rates_hz(self) -> list[float]:
        """Those that it lists, and the usual ones that lie within its ranges."""
        spans = self._device.getSampleRateRange(*_RX)
        usual = (r for r in RTL_RATES_HZ if any(_holds(span, r) for span in spans))
        rates_hz = {*self._device.listSampleRates(*_RX), *usual, *(s.minimum() for s in spans)}
        return sorted(rate for rate in rates_hz if rate >= min(RTL_RATES_HZ)) or [*RTL_RATES_HZ]

    def _tune(self, tuning: Tuning) -> None:
        """A driver may pass over what it cannot do, so both are read back."""
        device = self._device
        device.setSampleRate(*_RX, float(tuning.sample_rate_hz))
        device.setFrequency(*_RX, float(tuning.centre_hz))
        rate_hz, centre_hz = device.getSampleRate(*_RX), device.getFrequency(*_RX)
        if abs(rate_hz / tuning.sample_rate_hz - 1) > _SAME_RATE:
            raise InputError(
                f"The radio samples at {rate_hz:.0f} Hz when asked for "
                f"{tuning.sample_rate_hz:.0f} Hz. Set [sdr] sample_rate_hz to a rate that it has."
            )
        if abs(centre_hz / tuning.centre_hz - 1) > _SAME_FREQUENCY:
            raise InputError(
                f"The radio tunes to {centre_hz / 1e6:.10g} MHz when asked for "
                f"{tuning.centre_hz / 1e6:.10g} MHz. Check that the carriers are within its range."
            )

    def _receive(self, into: Any, wait_us: int) -> int:
        try:
            result = self._device.readStream(self._stream, [into], len(into), timeoutUs=wait_us)
        except RuntimeError as error:
            raise InstrumentError(f"The radio's stream failed: {error}.") from None
        # Not every loss is reported as an overflow, so all are left to the count of samples.
        if result.ret < 0 and result.ret not in (_TIMEOUT, _OVERFLOW):
            reason = self._library.errToStr(result.ret)
            raise InstrumentError(f"The radio's stream failed: {reason}. Is it plugged in?")
        return max(int(result.ret), 0)


def _holds(span: Any, rate_hz: float) -> bool:
    return not span.step() and bool(span.minimum() <= rate_hz <= span.maximum())
