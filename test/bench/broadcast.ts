// 500 loopback clients at 2 Mbit/s for 30 seconds, and one more that never reads. Linux only.
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { startBroadcast } from '../support/broadcast.ts';
import { keyreel } from '../support/cli.ts';
import { connectRequest, split } from '../support/msbd-wire.ts';
import { demand, ffmpeg, MB, peakMemoryOf } from './tools.ts';

const CLIENTS = 500;
const ENCODE =
  '-f lavfi -i testsrc2=s=640x360,noise=alls=8:allf=t -f lavfi -i sine -t 30 -c:v wmv2 -b:v 1900k -c:a wmav2 -b:a 128k -f asf';

/** Counts packets, and checks that their IDs have no gap. It keeps nothing. */
function countingClient(port) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  const client = {
    packets: 0,
    gaps: 0,
    accepted: new Promise((resolve) => socket.once('data', resolve)),
  };
  let rest = Buffer.alloc(0);
  socket.write(connectRequest());
  socket.on('data', (chunk) => {
    rest = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    for (
      ;
      rest.length >= 16 && rest.length >= rest.readUInt32LE(8);
      rest = rest.subarray(rest.readUInt32LE(8))
    ) {
      if (rest.readUInt16LE(6) === 10 && rest.readUInt32LE(16) !== client.packets++) client.gaps++;
      if (rest.readUInt32LE(12) !== 0) socket.end();
    }
  });
  return Object.assign(client, {
    socket,
    closed: new Promise((resolve) => socket.on('close', resolve)),
  });
}

function cpuSecondsOf(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 15);
  return (Number(user) + Number(system)) / 100;
}

export default async function benchmark(pathOf) {
  ffmpeg(...ENCODE.split(' '), pathOf('show.wmv'));
  await keyreel(['keys', 'generate', pathOf('keys.json')]);
  const media = readFileSync(pathOf('show.wmv'));
  const show = await startBroadcast([
    '-',
    '--keys',
    pathOf('keys.json'),
    '--la-url',
    'https://license.example/',
  ]);
  const [stalled, ...clients] = Array.from({ length: CLIENTS + 1 }, () =>
    countingClient(show.port),
  );
  await Promise.all([stalled, ...clients].map(({ accepted }) => accepted));
  stalled.socket.pause();

  // All are in before the first packet, so each must get every one.
  const start = performance.now();
  show.child.stdin.end(media);
  let [memory, cpu] = [0, 0];
  const sampler = setInterval(() => {
    if (show.child.exitCode === null)
      [memory, cpu] = [peakMemoryOf(show.child.pid), cpuSecondsOf(show.child.pid)];
  }, 500);
  await Promise.all(clients.map(({ closed }) => closed));
  clearInterval(sampler);
  const seconds = (performance.now() - start) / 1000;
  stalled.socket.destroy();
  await show.exited;

  const expected = split(media).packets.length;
  const lost = clients.reduce((sum, { packets, gaps }) => sum + expected - packets + gaps, 0);
  const dropped = show.events.filter(({ value }) => value?.reason === 'it was too slow').length;
  console.log(
    `${CLIENTS} clients at ${((8 * media.length) / 30 / MB).toFixed(2)} Mbit/s for ${seconds.toFixed(1)} s, protected on the fly`,
  );
  console.log(
    `The server used ${Math.round((100 * cpu) / seconds)}% of a core, and dropped ${dropped} as too slow`,
  );
  demand(`${lost} of ${expected * CLIENTS} packets lost (none)`, lost === 0);
  demand(`${Math.round(memory)} MB of memory at most (under 250)`, memory < 250);
}
