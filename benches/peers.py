"""The NumPy and SciPy peers. Each prints the CPU seconds of its work, files and imports apart.

Usage: peers.py plain-noise|tuned-noise INPUT TAPS OUTPUT
       peers.py levinson|dense PROBE RESPONSE LENGTH OUTPUT
       peers.py levinson-wav PROBE RESPONSE LENGTH OUTPUT
       peers.py process LOG OUTPUT

Signals are raw 32-bit floats or, where the name says so, WAV files. Taps are text, and estimates
are raw 64-bit floats.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import scipy.io.wavfile
import scipy.linalg
import scipy.optimize
import scipy.signal
from numpy.typing import NDArray

Single = NDArray[np.float32]
Double = NDArray[np.float64]

# Samples at a time: enough to hide Python's overhead, and few enough to stay in the cache.
BLOCK = 1 << 14


def plain_noise(samples: Single, taps: Single) -> Single:
    """Adds filtered Gaussian noise as most would write it: whole arrays, and NumPy's defaults."""
    white = np.random.default_rng().standard_normal(len(samples) + len(taps) - 1)
    samples += np.convolve(white, taps, "valid")
    return samples


def tuned_noise(samples: Single, taps: Single) -> Single:
    """The same in 32 bits, and in blocks that stay in the cache."""
    generator = np.random.default_rng()
    lead = len(taps) - 1
    white = generator.standard_normal(lead + BLOCK, dtype=np.float32)
    for start in range(0, len(samples), BLOCK):
        white[:lead] = white[BLOCK:]
        generator.standard_normal(dtype=np.float32, out=white[lead:])
        block = samples[start : start + BLOCK]
        block += np.convolve(white, taps, "valid")[: len(block)]
    return samples


def levinson(probe: Double, response: Double, length: int) -> Double:
    """Least squares as if RᵀR were Toeplitz, which is wrong by the products at the record's end."""
    lags = slice(len(probe) - 1, len(probe) - 1 + length)
    auto = scipy.signal.correlate(probe, probe, method="fft")[lags]
    cross = scipy.signal.correlate(response, probe, method="fft")[lags]
    return np.asarray(scipy.linalg.solve_toeplitz(auto, cross), dtype=np.float64)


def dense(probe: Double, response: Double, length: int) -> Double:
    """Exact least squares from rest, with R built a block of rows at a time."""
    padded = np.concatenate([np.zeros(length - 1), probe])
    regressor = np.lib.stride_tricks.sliding_window_view(padded, length)[:, ::-1]
    gram, cross = np.zeros((length, length)), np.zeros(length)
    for start in range(0, len(probe), BLOCK):
        rows = np.ascontiguousarray(regressor[start : start + BLOCK])
        gram += rows.T @ rows
        cross += response[start : start + BLOCK] @ rows
    return np.asarray(np.linalg.solve(gram, cross), dtype=np.float64)


def second_order(parameters: Double, inputs: Double) -> Double:
    """The exact response from rest of two lags and a dead time, to an input that is held."""
    gain, offset, slow, fast, dead_time = parameters
    whole = int(np.ceil(dead_time))
    delayed = np.concatenate([np.zeros(whole), inputs[: len(inputs) - whole]])
    output = np.full(len(inputs), offset)
    for own, other in (np.exp([slow, fast]), np.exp([fast, slow])):
        pole, late = np.exp(-1 / own), np.exp((dead_time - whole) / own)
        lag = scipy.signal.lfilter([1 - late, late - pole], [1, -pole], delayed)
        output += gain * own / (own - other) * lag
    return output


def process(inputs: Double, readings: Double) -> float:
    """The least residual variance that `least_squares` finds from ten starts."""

    def residual(parameters: Double) -> Double:
        return second_order(parameters, inputs) - readings

    generator = np.random.default_rng(1)
    least = np.inf
    for _ in range(10):
        lags = generator.uniform(0, np.log(1000), 2)
        start = np.array([1, readings.mean(), *lags, generator.uniform(0, 30)])
        result = scipy.optimize.least_squares(
            residual,
            start,
            bounds=([-np.inf, -np.inf, -3, -3, 0], [np.inf, np.inf, 12, 12, 1000]),
        )
        least = min(least, float(np.mean(result.fun**2)))
    return least


def timed(work: Callable[[], Single | Double], output: str) -> None:
    """Prints the time that `work` takes, and writes its result."""
    start = time.process_time()
    result = work()
    print(time.process_time() - start)
    with open(output, "wb") as file:
        file.write(result.tobytes())


def main() -> None:
    """Runs the peer that the arguments name."""
    match sys.argv[1:]:
        case ["plain-noise" | "tuned-noise" as method, signal, filter_file, output]:
            samples = np.fromfile(signal, dtype=np.float32)
            taps = np.loadtxt(filter_file, dtype=np.float32)
            add = plain_noise if method == "plain-noise" else tuned_noise
            timed(lambda: add(samples, taps), output)
        case ["levinson" | "dense" as method, first, second, length, output]:
            probe = np.fromfile(first, dtype=np.float32).astype(np.float64)
            response = np.fromfile(second, dtype=np.float32).astype(np.float64)
            solve = levinson if method == "levinson" else dense
            timed(lambda: solve(probe, response, int(length)), output)
        case ["levinson-wav", first, second, length, output]:
            probe, response = (
                np.asarray(scipy.io.wavfile.read(path)[1], dtype=np.float64)
                for path in (first, second)
            )
            timed(lambda: levinson(probe, response, int(length)), output)
        case ["process", log, output]:
            table = np.loadtxt(log, delimiter=",", skiprows=1)
            np.savetxt(output, [process(table[:, 1], table[:, 2])])
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main()
