// MSBD as the specification's tables lay it out. It shares no code with lib/msbd.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { uint } from './asf-builder.ts';

export const hex = (text) => Buffer.from(text.replace(/\s/g, ''), 'hex');

export function message(id, body = [], hresult = 0) {
  const bytes = Buffer.concat(body);
  return Buffer.concat([
    Buffer.from('MSB '),
    hex('0601'),
    uint(2, id),
    uint(4, 16 + bytes.length),
    uint(4, hresult),
    bytes,
  ]);
}

export const connectRequest = (flags = 1) =>
  message(7, [uint(4, flags), Buffer.from('NetShow', 'utf16le')]);
export const ACCEPTED = message(8, [Buffer.alloc(20)]);
export const END_OF_STREAM = message(9);
export const NO_MORE = message(5, [Buffer.alloc(32)], 0xc00d0033);

export function streamInfo(streamId, header, packetSize) {
  const longs = [0, 64_000, 0xffffffff, 0, 0, 0, header.length].map((value) => uint(4, value));
  return message(5, [uint(2, streamId), uint(2, packetSize), ...longs, header]);
}

export const packetMessage = (id, streamId, packet) =>
  message(10, [uint(4, id), uint(2, streamId), uint(2, packet.length + 8), packet]);

/** An ASF file as a header and its packets. */
export function split(file) {
  const start = Number(file.readBigUInt64LE(16)) + 50;
  const size = file.readUInt32LE(file.indexOf(hex('a1dcab8c47a9cf11')) + 96);
  const count = Math.floor((file.length - start) / size);
  const packets = Array.from({ length: count }, (_, n) =>
    file.subarray(start + n * size, start + (n + 1) * size),
  );
  return { header: file.subarray(0, start), size, packets };
}

/** A client that keeps every message, and closes after the last unless told not to. */
export function wireClient(port, first = connectRequest(), { polite = true } = {}) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  const messages = [];
  let rest = Buffer.alloc(0);
  socket.write(first);
  socket.on('data', (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 16 && rest.length >= rest.readUInt32LE(8)) {
      const bytes = rest.subarray(0, rest.readUInt32LE(8));
      rest = rest.subarray(bytes.length);
      messages.push({ id: bytes.readUInt16LE(6), bytes, body: bytes.subarray(16) });
      if (polite && bytes.readUInt16LE(6) === 1) socket.write(message(2));
      if (polite && bytes.equals(NO_MORE)) socket.end();
      socket.emit('message');
    }
  });
  const headerIn = ({ body }) => body.subarray(body.length - body.readUInt32LE(28));
  const having = (id) => messages.filter((one) => one.id === id);
  return {
    socket,
    messages,
    having,
    closed: new Promise((resolve) => socket.on('close', resolve)),
    packets: () => having(10).map(({ body }) => body.subarray(8)),
    header: () => headerIn(having(5)[0]),
    /** The IDs of the messages, with each run of packets as one. */
    outline: () =>
      messages.map(({ id }) => id).filter((id, at, ids) => id !== 10 || ids[at - 1] !== 10),
    async until(id, count = 1) {
      while (having(id).length < count) await once(socket, 'message');
    },
  };
}

/** A server that runs `script(socket, connectionNumber)` once a client has sent its request. */
export async function wireServer(script) {
  const sockets = [];
  const server = createServer((socket) => {
    const number = sockets.push(socket);
    socket.on('error', () => {}).once('data', (request) => script(socket, number, request));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `msbd://127.0.0.1:${server.address().port}`,
    close: () => [server.close(), sockets.forEach((socket) => socket.destroy())],
  };
}

/** Changes a few bytes, as chosen by a list of [place, value]. */
export function mutated(bytes, edits) {
  const copy = Buffer.from(bytes);
  for (const [place, value] of edits) copy[place % copy.length] = value;
  return copy;
}
