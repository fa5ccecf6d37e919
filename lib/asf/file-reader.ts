// Reads a file once, front to back, in bounded memory. It hands on media only as whole packets.
import { KeyreelError } from '../common/errors.ts';
import type { ChunkReader } from './chunk-reader.ts';
import { type AsfHeader, HEADER_PREFIX_BYTES, headerSizeOf, parseHeader } from './header.ts';
import { MediaDetector } from './media-detector.ts';
import { damaged } from './objects.ts';
import {
  DATA_PREFIX_BYTES,
  type Extent,
  noPackets,
  parsePreamble,
  type Preamble,
} from './preamble.ts';
import { countPackets, MAX_TRAILER_BYTES, recognizedLength, startsObject } from './trailer.ts';

const RUN_BYTES = 1024 * 1024;

export async function readHeader(input: ChunkReader): Promise<AsfHeader> {
  const prefix = await input.read(HEADER_PREFIX_BYTES);
  input.unread(prefix);
  return parseHeader(await input.read(headerSizeOf(prefix)));
}

export interface PacketRun {
  /** Whole packets. The caller may change them. By default, the next run overwrites them. */
  readonly packets: Buffer;
  /** The number of the first. */
  readonly first: number;
}

interface ReadOptions {
  /** Of the whole file, if known. */
  readonly size?: number;
  readonly allowTruncated?: boolean;
}

/** All that follows the header: take every one of `runs`, and then `trailer`. */
export class BodyReader {
  readonly warnings: string[] = [];
  /** What the sizes promise, before any packet is read. */
  readonly expected: Extent | undefined;
  #packetCount = 0;
  #detector: MediaDetector | undefined;

  static async open(
    input: ChunkReader,
    header: AsfHeader,
    options: ReadOptions = {},
  ): Promise<BodyReader> {
    const preamble = parsePreamble(header, await input.read(DATA_PREFIX_BYTES));
    return new BodyReader(input, preamble, options);
  }

  private constructor(
    private readonly input: ChunkReader,
    readonly preamble: Preamble,
    private readonly options: ReadOptions,
  ) {
    this.expected = this.#expect();
  }

  /** So far. */
  get packetCount(): number {
    return this.#packetCount;
  }

  /** Each run is read into the start of a buffer from `allocate`, which is always asked for one size. */
  async *runs(allocate: (size: number) => Buffer = reusing()): AsyncIterable<PacketRun> {
    const { packetSize, declaredPackets = Infinity } = this.preamble;
    const size = Math.ceil(RUN_BYTES / packetSize) * packetSize;
    while (this.#packetCount < declaredPackets) {
      const first = this.#packetCount;
      const bytes = await this.input.readInto(allocate(size), packetSize);
      const count = Math.min(countPackets(bytes, packetSize), declaredPackets - first);
      this.input.unread(bytes.subarray(count * packetSize));
      if (count === 0) return;
      this.#detector ??= this.#learnFrom(bytes.subarray(0, packetSize));
      this.#packetCount += count;
      yield { packets: bytes.subarray(0, count * packetSize), first };
    }
  }

  /** The part of what follows the packets that is safe to copy in the clear. */
  async trailer(): Promise<Buffer> {
    const detector = this.#detector ?? noPackets();
    const { declaredPackets } = this.preamble;
    const rest = await this.input.read(MAX_TRAILER_BYTES + 1);

    const complete = this.#packetCount === declaredPackets;
    if (declaredPackets !== undefined && !complete) {
      this.warnings.push(this.#cutShort(this.#share(this.#packetCount, declaredPackets)));
    }
    if (!complete && rest.length > 0 && !startsObject(rest, 0)) {
      this.warnings.push(`The file ends inside a packet, whose ${rest.length} bytes were dropped.`);
      return Buffer.alloc(0);
    }
    if (detector.holdsMedia(rest)) {
      damaged(`more media follows its ${this.#packetCount} packets, and cannot be protected`);
    }
    if (rest.length > MAX_TRAILER_BYTES) {
      throw new KeyreelError('too-large', `Over ${MAX_TRAILER_BYTES} bytes follow the packets.`);
    }

    const kept = recognizedLength(rest);
    const dropped = rest.length - kept;
    if (complete && startsObject(rest, kept)) {
      this.warnings.push(this.#cutShort(`it ends ${dropped} bytes into an index or XMP object`));
    } else if (dropped > 0) {
      this.warnings.push(`The last ${dropped} bytes are not a whole ASF object, and were dropped.`);
    }
    return rest.subarray(0, kept);
  }

  /** With the size known, a cut file is refused before any work is done. */
  #expect(): Extent | undefined {
    const { header, packetsStart, packetSize, declaredPackets } = this.preamble;
    if (declaredPackets === undefined) return undefined;
    const { size } = this.options;
    if (size !== undefined) {
      const room = Math.floor((size - packetsStart) / packetSize);
      if (room <= 0) noPackets();
      if (room < declaredPackets) {
        this.#cutShort(this.#share(room, declaredPackets));
        return { packetCount: room, trailerSize: 0 };
      }
    }
    const packetsEnd = packetsStart + declaredPackets * packetSize;
    const trailerSize = Math.max(0, (size ?? header.file.fileSize) - packetsEnd);
    return { packetCount: declaredPackets, trailerSize };
  }

  /** Too large a packet size would pass real packets off as padding, which stays clear. */
  #learnFrom(firstPacket: Buffer): MediaDetector {
    const detector = new MediaDetector(this.preamble.header, firstPacket);
    if (detector.holdsPacket(firstPacket.subarray(1))) {
      damaged(`its packets are smaller than the ${firstPacket.length} bytes that it declares`);
    }
    return detector;
  }

  #share(present: number, declared: number): string {
    const percent = Math.floor((100 * present) / declared);
    return `it holds ${present} of its ${declared} packets (${percent}%)`;
  }

  /** Refuses the file or, if that is allowed, gives the warning. */
  #cutShort(detail: string): string {
    const message = `The file is truncated: ${detail}.`;
    if (!this.options.allowTruncated) throw new KeyreelError('truncated-file', message);
    return message;
  }
}

function reusing(): (size: number) => Buffer {
  let buffer: Buffer | undefined;
  return (size) => (buffer ??= Buffer.allocUnsafe(size));
}
