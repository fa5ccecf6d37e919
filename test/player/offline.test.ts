// Device enforcement: the device's own clock and store, with the service out of reach.
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderStore } from '../../lib/player/licensing/license-store.ts';
import { makePortableLicense } from '../../lib/player/licensing/transfer.ts';
import { useScratch } from '../support/scratch.ts';
import { attempt, HOUR, stateOf, useService } from '../support/service.ts';

const scratch = useScratch();
let service;
useService(scratch('service'), (started) => (service = started));

/** A licensed device that has gone offline. `at(hours)` sets its clock and plays. */
async function offline(policy, options = {}) {
  let now = service.now;
  const film = await service.licensed(
    { enforcement: 'device', ...policy },
    { clock: () => new Date(now), ...options },
  );
  service.intercept = () => undefined;
  const at = (hours, action, playlist) => {
    now = service.now + hours * HOUR;
    return attempt(film.device, film, action, playlist);
  };
  return { ...film, at };
}

async function sequence(at, hours) {
  const outcomes = [];
  for (const hour of hours) outcomes.push(await at(hour));
  return outcomes;
}

describe('a clock that is set back', () => {
  const rental = { expirationOnStore: 48 };

  test('deletes the license for good, if the policy says so', async () => {
    const film = await offline({ ...rental, deleteOnClockRollback: true });
    expect(await sequence(film.at, [10, 5, 11])).toEqual([
      'granted',
      'license-deleted',
      'license-deleted',
    ]);
    await film.device.wallet.store(film.license, {});
    expect(await film.at(12)).toBe('license-deleted');
  });

  test('disables it until the clock has caught up', async () => {
    const { at } = await offline({ ...rental, disableOnClockRollback: true });
    expect(await sequence(at, [10, 5, 11, 50, 20])).toEqual([
      'granted',
      'clock-rollback',
      'granted',
      'license-expired',
      'clock-rollback',
    ]);
  });

  test('is forgiven for a minute or two', async () => {
    const { at } = await offline({ ...rental, deleteOnClockRollback: true });
    expect(await sequence(at, [10, 9.97])).toEqual(['granted', 'granted']);
  });

  test('gets the grace period once, and never for a license that had ended', async () => {
    const policy = { ...rental, disableOnClockRollback: true, gracePeriod: 3 };
    const { at } = await offline(policy);
    expect(await sequence(at, [10, -100, -98, -99, -96])).toEqual([
      'granted',
      'granted',
      'granted',
      'clock-rollback',
      'clock-rollback',
    ]);
    service.intercept = (_call, answer) => answer();
    expect(await sequence((await offline(policy)).at, [50, 1])).toEqual([
      'license-expired',
      'clock-rollback',
    ]);
  });

  test.each([
    [-0.2, '12 minutes slow'],
    [999, 'minutes fast'],
  ])('cannot be off by %d hours when the license comes', async (hours, cause) => {
    const clock = () => new Date(service.now + hours * HOUR);
    await expect(service.licensed({ enforcement: 'device', ...rental }, { clock })).rejects.toThrow(
      cause,
    );
  });

  test('after running ahead, stays noticed by old licenses and spares new ones', async () => {
    const policy = {
      enforcement: 'device',
      expirationAfterFirstUse: 48,
      disableOnClockRollback: true,
    };
    const film = await offline(policy);
    expect(await sequence(film.at, [9999, 0])).toEqual(['granted', 'clock-rollback']);
    service.intercept = (_call, answer) => answer();
    const next = await service.title();
    await film.device.acquire(await service.token({ content: next.cid, policy }), next.header);
    expect([await attempt(film.device, next), await film.at(0)]).toEqual([
      'granted',
      'clock-rollback',
    ]);
  });
});

test('a playlist has its own count, which a new list resets and a lone track skips', async () => {
  const { at } = await offline({
    allowPlaylistBurn: true,
    maxPlaylistBurnCount: 1,
    playlistBurnTrackCount: 4,
  });
  const outcomes = [];
  for (const list of ['a', 'a', undefined, 'b', 'c', 'd'])
    outcomes.push(await at(0, 'PlaylistBurn', list));
  expect(outcomes).toEqual([
    'granted',
    'license-exhausted',
    'granted',
    'granted',
    'granted',
    'license-exhausted',
  ]);
});

describe('the store', () => {
  test('loses no charge when two players share it, and storing again restores none', async () => {
    const home = scratch('home');
    const film = await offline({ playCount: 5 }, { store: folderStore(home) });
    const twin = await service.device({ store: folderStore(home) });
    const outcomes = await Promise.all(
      [1, 2, 3, 4].flatMap(() => [film.device, twin].map((device) => attempt(device, film))),
    );
    expect(outcomes.filter((outcome) => outcome === 'granted')).toHaveLength(5);
    await twin.wallet.store(film.license, {});
    expect((await stateOf(twin, film)).category).toBe(0);
  });

  test('is private, holds no clear key, and notices editing', async () => {
    const home = scratch('home');
    const film = await offline({ playCount: 2 }, { store: folderStore(home) });
    const path = join(home, readdirSync(home)[0]);
    const text = readFileSync(path, 'utf8');
    expect(statSync(path).mode & 0o777).toBe(0o600);
    for (const encoding of ['hex', 'base64'])
      expect(text).not.toContain(film.key.toString(encoding));

    for (const edited of [text.replace('playcount":2', 'playcount":9'), text.slice(0, 99), '']) {
      writeFileSync(path, edited);
      expect(await film.at(0)).toBe('tampered-store');
    }
  });
});

describe.each(['server', 'device'])('a portable license, under %s enforcement', (enforcement) => {
  async function recipient() {
    const device = await service.device();
    await device.requests.individualize();
    return { device, chain: (await device.device.read()).chain };
  }

  test('plays on the second device until the rental ends, and costs a copy', async () => {
    const film = await service.licensed({
      enforcement,
      allowCopy: true,
      copyCount: 1,
      expirationAfterFirstUse: 24,
    });
    const phone = await recipient();
    const portable = await makePortableLicense(film.device, film.header, 'Copy', phone.chain);
    expect(await attempt(film.device, film, 'Copy')).toBe('license-exhausted');
    await expect(film.device.store([portable])).rejects.toThrow('for another device');

    await phone.device.store([portable]);
    expect(await attempt(phone.device, film)).toBe('granted');
    expect(await attempt(phone.device, film, 'Transfer.SDMI')).toBe('no-right');
    service.now += 25 * HOUR;
    expect(await attempt(phone.device, film)).toBe('license-expired');
    service.now -= 25 * HOUR;
    expect(await attempt(phone.device, film)).toBe('clock-rollback');
  });

  test('is shaped by pmlicense.*, can be passed on once, and cannot be edited', async () => {
    const film = await service.licensed({
      enforcement,
      allowTransferToSDMI: true,
      pmRights: 1 + 8 + 16,
    });
    const [second, third] = [await recipient(), await recipient()];
    const portable = await makePortableLicense(
      film.device,
      film.header,
      'Transfer.SDMI',
      second.chain,
    );
    await expect(second.device.store([portable.replace('>=150', '>=100')])).rejects.toThrow(
      'wrong signature',
    );
    await second.device.store([portable]);
    const passedOn = await makePortableLicense(
      second.device,
      film.header,
      'Transfer.SDMI',
      third.chain,
    );
    const [license] = await third.device.store([passedOn]);
    expect(Object.keys(license.rights.onAction)).toEqual(['Play', 'Print.redbook']);
    expect(await attempt(third.device, film)).toBe('granted');
  });
});
