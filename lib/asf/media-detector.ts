// Recognizes a file's packets where its size fields say that there are none.
import { GUID, guidBytes } from './guids.ts';
import type { AsfHeader } from './header.ts';
import { errorCorrectionLength, peekPayload } from './packet.ts';

const CONTAINERS = [GUID.header, GUID.data].map(guidBytes);
const MAX_LIKELY_OBJECT_BYTES = 2 ** 24;

/** An encoder opens all its packets alike, so the first one shows what to look for. */
export class MediaDetector {
  readonly #errorCorrection: Buffer;
  /** The property flags follow the error correction bytes and the length flags. */
  readonly #flagsOffset: number;
  readonly #propertyFlags: number;
  readonly #streams: ReadonlySet<number>;

  constructor(header: AsfHeader, firstPacket: Buffer) {
    const length = errorCorrectionLength(firstPacket);
    this.#errorCorrection = Buffer.from(firstPacket.subarray(0, length));
    this.#flagsOffset = length + 1;
    this.#propertyFlags = firstPacket[this.#flagsOffset] ?? 0;
    this.#streams = new Set(header.streams.map(({ number }) => number));
  }

  startsPacket(bytes: Buffer, at: number): boolean {
    if (bytes[at + this.#flagsOffset] !== this.#propertyFlags) return false;
    if (this.#errorCorrection.some((byte, index) => bytes[at + index] !== byte)) return false;
    const payload = peekPayload(bytes.subarray(at));
    if (!payload || !this.#streams.has(payload.stream)) return false;
    const { objectSize, offsetInObject } = payload;
    // With neither a size nor error correction bytes, too little is left to tell media from chance.
    if (objectSize === undefined) return this.#errorCorrection.length > 0;
    return offsetInObject < objectSize && objectSize < MAX_LIKELY_OBJECT_BYTES;
  }

  holdsPacket(bytes: Buffer): boolean {
    let flagsAt = bytes.indexOf(this.#propertyFlags, this.#flagsOffset);
    while (flagsAt !== -1 && !this.startsPacket(bytes, flagsAt - this.#flagsOffset)) {
      flagsAt = bytes.indexOf(this.#propertyFlags, flagsAt + 1);
    }
    return flagsAt !== -1;
  }

  /** A packet of this file, or the start of another file. */
  holdsMedia(bytes: Buffer): boolean {
    return CONTAINERS.some((guid) => bytes.includes(guid)) || this.holdsPacket(bytes);
  }
}
