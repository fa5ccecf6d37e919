// Plays sources out through a server: protected once for all clients, and paced by send time.
import { setImmediate as yieldToClients, setTimeout as sleep } from 'node:timers/promises';
import { parsePacket } from '../asf/packet.ts';
import { noPackets, type Preamble } from '../asf/preamble.ts';
import { createPacketCipher } from '../cipher/packet-cipher.ts';
import { abortable } from '../common/abortable.ts';
import { HRESULT, KeyreelError, messageOf } from '../common/errors.ts';
import { type ProtectOptions, protectHeader } from '../packager/protect.ts';
import type { Entry, Input } from '../player/input.ts';
import { isProtected } from '../protection/protection-objects.ts';
import { JoinPoints } from './join-points.ts';
import type { StreamInfo } from './messages.ts';
import { Pacer } from './pacer.ts';
import type { MsbdServer, Outgoing } from './server.ts';
import { announce } from './stream-info.ts';

/** Packets that are due within this long go out together, which saves each client many writes. */
const BATCH_MS = 40;
const BATCH_BYTES = 128 * 1024;

export interface Item {
  readonly name: string;
  /** It cannot be opened twice, or opening it sets it going. */
  readonly live: boolean;
  open(signal: AbortSignal): Promise<Input>;
}

interface PlaylistOptions {
  /** Gives the keys for the clear source at an index of the playlist. Without it, that goes as it is. */
  readonly protect?: (index: number) => Promise<ProtectOptions>;
  readonly paced: boolean;
  readonly loop?: boolean;
  readonly signal: AbortSignal;
  readonly onEntry?: (item: Item, preamble: Preamble) => void;
}

interface Prepared {
  readonly preamble: Preamble;
  readonly description: Omit<StreamInfo, 'streamId'>;
  readonly key?: Uint8Array;
}

export class Playlist {
  constructor(
    private readonly items: readonly Item[],
    private readonly options: PlaylistOptions,
  ) {}

  /** Finds, before anyone connects, a source that could not be sent. */
  async check(): Promise<void> {
    for (const [index, item] of this.items.entries()) {
      if (!item.live) await this.#withInput(item, ({ entry }) => this.#prepare(entry, index));
    }
  }

  /** Starts when the first client connects, and ends the broadcast however it stops. */
  async play(server: MsbdServer): Promise<void> {
    const { loop, signal } = this.options;
    try {
      await server.waitForClient(signal);
      do {
        for (const [index, item] of this.items.entries()) await this.#playItem(item, index, server);
      } while (loop);
    } catch (error) {
      if (!signal.aborted) {
        await server.finish(signal, HRESULT.E_FAIL);
        throw error;
      }
    }
    await server.finish(signal);
  }

  #playItem(item: Item, index: number, server: MsbdServer): Promise<void> {
    const { signal, onEntry } = this.options;
    return this.#withInput(item, async (input) => {
      // A relayed server has a playlist of its own.
      for (let entry: Entry | undefined = input.entry; entry; entry = await input.next?.()) {
        const prepared = await this.#prepare(entry, index);
        onEntry?.(item, prepared.preamble);
        server.startStream(prepared.description);
        await abortable(this.#send(entry, prepared, server), signal);
        await server.endStream();
      }
    });
  }

  async #withInput<T>(item: Item, use: (input: Input) => Promise<T>): Promise<T> {
    try {
      const input = await item.open(this.options.signal);
      return await use(input).finally(() => input.close());
    } catch (cause) {
      if (!(cause instanceof KeyreelError) || cause.message.includes(item.name)) throw cause;
      throw new KeyreelError(cause.code, `${item.name}: ${messageOf(cause)}`, { cause });
    }
  }

  async #prepare({ preamble, file }: Entry, index: number): Promise<Prepared> {
    if (file?.layout.packetCount === 0) noPackets();
    const { protect } = this.options;
    if (!protect || isProtected(preamble.header))
      return { preamble, description: announce(preamble) };
    const options = await protect(index);
    const locked = { ...preamble, header: protectHeader(preamble.header, options).header };
    return { preamble: locked, description: announce(locked), key: options.key };
  }

  async #send(entry: Entry, { preamble, key }: Prepared, server: MsbdServer): Promise<void> {
    const { header, packetSize } = preamble;
    const { paced, signal } = this.options;
    const cipher = key && createPacketCipher(key, packetSize);
    const [joinPoints, pacer] = [new JoinPoints(header), new Pacer()];
    const batch: Outgoing[] = [];
    const flush = async (): Promise<void> => {
      signal.throwIfAborted();
      await server.send(batch.splice(0));
      await (paced ? yieldToClients() : server.waitForRoom(signal));
    };

    for await (const { packets, first } of entry.runs(0)) {
      cipher?.encrypt(packets, first);
      for (let at = 0; at < packets.length; at += packetSize) {
        const packet = packets.subarray(at, at + packetSize);
        const parsed = parsePacket(packet, first + at / packetSize);
        const wait = paced ? pacer.waitFor(parsed.sendMs) : 0;
        if (wait > BATCH_MS) await Promise.all([flush(), sleep(wait, undefined, { signal })]);
        else if (batch.length * packetSize >= BATCH_BYTES) await flush();
        batch.push({ packet, joinPoint: joinPoints.test(parsed) });
      }
      await flush();
    }
  }
}
