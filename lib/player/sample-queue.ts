// The samples that have been read ahead of the application. It outlasts a stop, but not a seek.
import { TICKS_PER_MS } from '../asf/header.ts';
import { abortable } from '../common/abortable.ts';
import type { Sample } from './sample.ts';

/** However long a file says that its preroll is. */
const MAX_BUFFERED_BYTES = 16 * 1024 * 1024;

export class SampleQueue {
  #samples: Sample[] = [];
  #taken = 0;
  #ended = false;
  #reading: Promise<void> | undefined;

  /** `positionMs` follows the samples that are taken. */
  constructor(
    private readonly batches: AsyncIterator<Sample[]>,
    public positionMs = 0,
  ) {}

  /** Reads until it holds `ms` of media, or all that there is. */
  async fill(ms: number, signal: AbortSignal): Promise<void> {
    while (!this.#ended && !this.#holds(ms)) await this.#readMore(signal);
  }

  /** Nothing, at the end. */
  async take(signal: AbortSignal): Promise<Sample | undefined> {
    while (!this.#ended && this.#taken === this.#samples.length) await this.#readMore(signal);
    const sample = this.#samples[this.#taken];
    if (!sample) return undefined;
    this.#taken++;
    this.positionMs = Math.max(this.positionMs, sample.start / TICKS_PER_MS);
    return sample;
  }

  #holds(ms: number): boolean {
    const waiting = this.#samples.slice(this.#taken);
    const [first, last] = [waiting.at(0), waiting.at(-1)];
    if (!first || !last) return false;
    const bytes = waiting.reduce((total, { data }) => total + data.length, 0);
    return last.start - first.start >= ms * TICKS_PER_MS || bytes >= MAX_BUFFERED_BYTES;
  }

  /** A read that is given up on still lands here, so a stop loses nothing. */
  #readMore(signal: AbortSignal): Promise<void> {
    this.#reading ??= this.batches.next().then((next) => {
      this.#samples = this.#samples.slice(this.#taken).concat(next.done ? [] : next.value);
      this.#taken = 0;
      this.#ended = next.done === true;
      this.#reading = undefined;
    });
    return abortable(this.#reading, signal);
  }
}
