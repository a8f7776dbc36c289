"""Measure a sound: its spectrum, its partials, its brightness and its decay."""

from typing import Any

import numpy as np
from scipy import signal

from course.parameters import Array


def mono(audio: Any) -> Array:
    """The first channel."""
    audio = np.asarray(audio, dtype=float)
    return audio if audio.ndim == 1 else audio[:, 0]


def cents(frequency: Any, reference: Any) -> Array:
    """How far above `reference`, in hundredths of an equal-tempered semitone."""
    return 1200 * np.log2(np.asarray(frequency) / reference)


def decibels(amplitude: Any, reference: float | None = None) -> Array:
    """Level against `reference`, by default the largest amplitude; silence gives -300 dB."""
    amplitude = abs(np.asarray(amplitude))
    reference = reference or amplitude.max() or 1.0
    return 20 * np.log10(np.maximum(amplitude / reference, 1e-15))


def spectrum(audio: Any, fs: float, padding: int = 1) -> tuple[Array, Array]:
    """Frequencies, and the amplitude at each: a steady sinusoid of amplitude 1 reads about 1; DC reads 0."""
    audio = mono(audio)
    window = signal.get_window("blackmanharris", len(audio))
    audio, size = audio - np.average(audio, weights=window), padding * len(audio)
    return np.fft.rfftfreq(size, 1 / fs), 2 * abs(np.fft.rfft(audio * window, size)) / window.sum()


def peaks(audio: Any, fs: float, count: int | None = None, floor: float = -80.0) -> Array:
    """The lowest partials, in Hz, among those within `floor` dB of the strongest."""
    frequencies, amplitude = spectrum(audio, fs, padding=4)
    level = decibels(amplitude)
    found = signal.find_peaks(level, height=floor, prominence=6)[0][:count]
    left, top, right = level[found - 1], level[found], level[found + 1]
    return (found + (left - right) / (2 * (left - 2 * top + right))) * frequencies[1]  # a parabola's vertex


def centroid(audio: Any, fs: float) -> float:
    """The mean frequency in Hz, weighted by power: a measure of brightness."""
    audio = mono(audio)
    power = abs(np.fft.rfft(audio - audio.mean())) ** 2
    return float(np.average(np.fft.rfftfreq(len(audio), 1 / fs), weights=power))


def spectrogram(audio: Any, fs: float, window: float = 0.04) -> tuple[Array, Array, Array]:
    """Times, frequencies and amplitudes (frequency by time), through a Hann `window` of so many seconds."""
    audio = mono(audio)
    size = max(4, min(round(window * fs), len(audio)))
    audio = np.pad(audio, (0, max(0, size - len(audio))))
    hop = max(size // 4, len(audio) // 600)
    transform = signal.ShortTimeFFT(signal.get_window("hann", size), hop, fs, scale_to="magnitude")
    last = (len(audio) - size // 2) // hop + 1  # windows past the end would show the cut as a click
    return transform.t(len(audio), 0, last), transform.f, abs(transform.stft(audio, 0, last))


def decay_time(audio: Any, fs: float, frequency: float | None = None, bandwidth: float = 0.2) -> float:
    """T60 in seconds, from the slope of the level: of the whole sound, or of a band around `frequency`."""
    times, frequencies, amplitude = spectrogram(audio, fs, window=min(0.1, len(audio) / fs / 8))
    band = frequencies > 0
    if frequency is not None:
        band = abs(frequencies - frequency) <= max(bandwidth * frequency / 2, frequencies[1])
    level = decibels(np.linalg.norm(amplitude[band], axis=0))
    usable = (np.arange(len(level)) > level.argmax() + 2) & (level > -100)
    if usable.sum() < 3:
        raise ValueError("The sound has no decay to measure: it is silent, too short, or loudest at its end")
    slope = np.polyfit(times[usable], level[usable], 1)[0]
    return -60 / slope if slope < 0 else np.inf
