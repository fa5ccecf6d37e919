/** A longer jump in send times, either way, is a break in the source and not a pause. */
const LONGEST_GAP_MS = 30_000;

/** Says when each packet of one stream is due, from the send times in the packets. */
export class Pacer {
  #lastSendMs: number | undefined;
  #due = 0;

  constructor(private readonly now: () => number = () => performance.now()) {}

  /** In milliseconds from now; 0 or less if it is due. Ask about every packet, in order. */
  waitFor(sendMs: number): number {
    if (this.#lastSendMs === undefined) this.#due = this.now();
    // Send times have 32 bits, and wrap around after 49 days.
    const gap = (sendMs - (this.#lastSendMs ?? sendMs)) | 0;
    if (Math.abs(gap) <= LONGEST_GAP_MS) this.#due += gap;
    this.#lastSendMs = sendMs;
    return this.#due - this.now();
  }
}
