import { readFileSync, writeFileSync } from 'node:fs';
import { HRESULT, LicenseManager, Reader, UrlTrust, WMT_STATUS } from '../../lib/player/index.ts';
import { asfFile, object, streamProperties, uint } from '../support/asf-builder.ts';
import { SAMPLE } from '../support/ffmpeg.ts';
import { collect, deviceOf, protectedTitle, serveFile, watch } from '../support/player.ts';
import { useScratch } from '../support/scratch.ts';
import { HOUR, listen, useService } from '../support/service.ts';

const scratch = useScratch();
let service;
useService(scratch('service'), (started) => (service = started));

const NO_RIGHTS = ['LICENSEURL_SIGNATURE_STATE', 'NO_RIGHTS_EX'];
const INDIVIDUALIZE = ['INDIVIDUALIZE', 'INDIVIDUALIZE'];
const STARTING = [
  'PREROLL_READY',
  'BUFFERING_START',
  'BUFFERING_STOP',
  'PREROLL_COMPLETE',
  'STARTED',
];

async function setUp(policy = {}, fields = {}) {
  const film = await protectedTitle(service, scratch('film.wmv'), fields);
  const [device, token] = [deviceOf(service), await service.token({ content: film.cid, policy })];
  const manager = watch(new LicenseManager(device));
  return {
    ...film,
    token,
    manager,
    reader: (options) => watch(new Reader({ ...device, ...options })),
  };
}

function edited(film, from, to) {
  const [bytes, path] = [film.bytes(), scratch('edited.wmv')];
  bytes.write(to, bytes.lastIndexOf(Buffer.from(from, 'utf16le')), 'utf16le');
  writeFileSync(path, bytes);
  return path;
}

test('the enumeration has every number from 0 to 51, and 4 twice', () => {
  expect(Object.values(WMT_STATUS)).toEqual([
    0,
    1,
    2,
    3,
    4,
    ...Array.from({ length: 48 }, (_, n) => n + 4),
  ]);
});

test('licensed', async () => {
  const film = await setUp();
  await film.manager.acquire(film.token);
  const reader = film.reader({ token: () => Promise.reject(new Error('No token is needed.')) });
  await reader.open(film.path);
  await collect(reader.start());
  await reader.close();
  expect(reader.names()).toEqual(['OPENED', ...STARTING, 'EOF', 'STOPPED', 'CLOSED']);
  expect(reader.last('OPENED')).toEqual({
    status: 1,
    name: 'WMT_OPENED',
    hresult: 0,
    value: undefined,
  });
});

test('unlicensed', async () => {
  const film = await setUp();
  const without = film.reader();
  await expect(without.open(film.path)).rejects.toMatchObject({ code: 'license-required' });
  expect(without.names()).toEqual([...NO_RIGHTS, 'ERROR']);
  expect(without.last('LICENSEURL_SIGNATURE_STATE').value).toBe(UrlTrust.TRUSTED);
  expect(without.last('NO_RIGHTS_EX')).toMatchObject({
    hresult: 0xc00d0bbe,
    value: { kid: film.kid, url: `${service.url}/v1/license?content=${film.cid}` },
  });

  const reader = film.reader({ token: ({ cid }) => service.token({ content: cid }) });
  await reader.open(film.path);
  expect(reader.names()).toEqual([...NO_RIGHTS, ...INDIVIDUALIZE, 'ACQUIRE_LICENSE', 'OPENED']);
  expect(reader.last('ACQUIRE_LICENSE').hresult).toBe(0x000d2726);
  await reader.close();
});

test('expired, in the viewer’s words even when the old token is offered again', async () => {
  const film = await setUp({ expirationOnStore: 1 });
  await film.manager.acquire(film.token);
  service.now += 2 * HOUR;
  const reader = film.reader();
  await expect(reader.open(film.path)).rejects.toThrow(/^This rental ended on 2030-/);
  expect(reader.names()).toEqual([...NO_RIGHTS, 'ERROR']);
  expect([reader.last('NO_RIGHTS_EX').hresult, reader.last('ERROR').hresult]).toEqual([
    0xc00d0bc0, 0xc00d27d8,
  ]);
  await expect(film.reader({ token: film.token }).open(film.path)).rejects.toThrow(
    'This rental ended',
  );
});

test.each([
  ['an attribute', (film) => edited(film, 'Our shop', 'Any shop')],
  ['the license URL', (film) => edited(film, '/v1/license', '/v1/licenze')],
])('a header with %s tampered with, whether or not there is a license', async (_, tamper) => {
  const film = await setUp({}, { attributes: { Shop: 'Our shop' } });
  const path = tamper(film);
  const token = jest.fn();
  for (let round = 0; round < 2; round++) {
    const reader = film.reader({ token });
    await expect(reader.open(path)).rejects.toMatchObject({ hresult: 0xc00d283f });
    expect(reader.names()).toEqual([...NO_RIGHTS, 'ERROR']);
    expect(reader.last('LICENSEURL_SIGNATURE_STATE').value).toBe(UrlTrust.TAMPERED);
    await film.manager.acquire(film.token);
  }
  expect(token).not.toHaveBeenCalled();
});

test('needs individualization', async () => {
  const film = await setUp({}, { securityVersion: '2.2' });
  const reader = film.reader({ token: film.token });
  await reader.open(film.path);
  expect(reader.names()).toEqual([
    'NEEDS_INDIVIDUALIZATION',
    ...INDIVIDUALIZE,
    ...NO_RIGHTS,
    'ACQUIRE_LICENSE',
    'OPENED',
  ]);
  await reader.close();

  const future = await setUp({}, { securityVersion: '9' });
  const stuck = future.reader({ token: future.token });
  await expect(stuck.open(future.path)).rejects.toThrow(
    'needs security version 9, and the device has 2.2',
  );
  expect(stuck.names()).toEqual(['NEEDS_INDIVIDUALIZATION', ...INDIVIDUALIZE, 'ERROR']);
});

test('server unreachable', async () => {
  const film = await setUp();
  service.intercept = () => undefined;
  const reader = film.reader({ token: film.token });
  await expect(reader.open(film.path)).rejects.toThrow('cannot be reached');
  expect(reader.names()).toEqual([...NO_RIGHTS, ...INDIVIDUALIZE, 'ACQUIRE_LICENSE', 'ERROR']);
  expect(reader.last('ACQUIRE_LICENSE').hresult).toBe(HRESULT.NS_E_DRM_LICENSE_NOTACQUIRED);
});

test('a foreign license URL is untrusted and never hears from us, even by a redirect', async () => {
  const visits = jest.fn((_, response) => response.end());
  const foreign = await listen(visits);
  const film = await setUp({}, { licenseUrl: `${foreign.url}/v1/license` });
  service.intercept = () => ({
    statusCode: 307,
    headers: { location: `${foreign.url}/v1/license` },
  });
  await expect(film.reader({ token: film.token }).open(film.path)).rejects.toThrow('HTTP 307');

  service.intercept = (_, answer) => answer();
  const reader = film.reader({ token: film.token });
  await reader.open(film.path);
  expect(reader.last('LICENSEURL_SIGNATURE_STATE').value).toBe(UrlTrust.UNTRUSTED);
  expect(visits).not.toHaveBeenCalled();
  await reader.close();
  foreign.close();
});

test('version 1 protection, and a reader with no license server', async () => {
  const fields = ['', 'DRM\0', 'kid\0', 'http://v1.example/\0'].map((text) => [
    uint(4, text.length),
    Buffer.from(text),
  ]);
  const path = scratch('v1.wma');
  writeFileSync(
    path,
    asfFile({ objects: [streamProperties(1), object('contentEncryption', fields)] }),
  );
  const reader = watch(new Reader());
  await expect(reader.open(path)).rejects.toThrow('version 1');
  expect(reader.names()).toEqual(['LICENSEURL_SIGNATURE_STATE', 'NO_RIGHTS', 'ERROR']);
  expect(reader.last('NO_RIGHTS').value).toEqual({ kid: 'kid', url: 'http://v1.example/' });
  await expect(reader.open((await setUp()).path)).rejects.toMatchObject({ hresult: 0xc00d0bbd });
});

test('a URL, a missing codec, a URL that fails, and save-as', async () => {
  const web = await serveFile(SAMPLE);
  const reader = watch(new Reader({ codecs: ['WMA 2'] }));
  await reader.open(`${web.url}?signature=secret`);
  expect(reader.names()).toEqual(['LOCATING', 'CONNECTING', 'OPENED', 'MISSING_CODEC']);
  expect(reader.last('CONNECTING').value).toEqual({ url: web.url });
  expect(reader.last('MISSING_CODEC').value.guid).toBe('32564D57-0000-0010-8000-00AA00389B71');
  await reader.close();
  await expect(reader.open(new URL('/gone', web.url))).rejects.toThrow('HTTP 404');
  expect(reader.names()).toEqual(['CLOSED', 'LOCATING', 'CONNECTING', 'ERROR_WITHURL', 'ERROR']);

  const copy = scratch('copy.wmv');
  await reader.saveAs(web.url, copy);
  expect(reader.names()).toEqual(['SAVEAS_START', 'LOCATING', 'CONNECTING', 'SAVEAS_STOP']);
  expect(readFileSync(copy).equals(readFileSync(SAMPLE))).toBe(true);
  web.close();
});

test('opening spends nothing, and starting again or seeking spends no more', async () => {
  const film = await setUp({ playCount: 3 });
  const reader = film.reader({ token: film.token });
  const left = async () => (await film.manager.state(film.path))[0].counts;
  await reader.open(film.path);
  expect(await left()).toEqual([3]);
  await collect(reader.start());
  reader.seek(0);
  expect((await collect(reader.start())).length).toBeGreaterThan(50);
  expect(await left()).toEqual([2]);
  await reader.close();
});

test.each([
  [{}, 1],
  [{ allowCopy: true }, 0],
])('under %j the copy-protect flag is %i', async (policy, flags) => {
  const film = await setUp(policy);
  const reader = film.reader({ token: film.token });
  const { streams } = await reader.open(film.path);
  expect(streams.find(({ type }) => type === 'video').mediaType.format.copyProtectFlags).toBe(
    flags,
  );
  await reader.close();
});

test.each(['server', 'device'])('backup and restore under %s enforcement', async (enforcement) => {
  const film = await setUp({ enforcement, playCount: 3, allowBackupRestore: true, backupCount: 1 });
  const [kept] = await film.manager.acquire(film.token);
  const [barred] = await film.manager.acquire(
    await service.token({ content: (await service.title()).cid }),
  );
  const reader = film.reader();
  await reader.open(film.path);
  await collect(reader.start()).finally(() => reader.close());

  film.manager.names();
  const { backup, ...tally } = await film.manager.backUp();
  expect(tally).toEqual({ done: [kept], restricted: [barred] });
  expect(film.manager.names()).toEqual([
    'BACKUPRESTORE_BEGIN',
    'RESTRICTED_LICENSE',
    'BACKUPRESTORE_END',
  ]);

  const next = watch(new LicenseManager(deviceOf(service)));
  expect(await next.restore(backup)).toEqual({ done: [kept], restricted: [] });
  expect(next.names()).toEqual(
    ['BEGIN', 'CONNECTING', 'DISCONNECTING', 'END'].map((step) => `BACKUPRESTORE_${step}`),
  );
  expect((await next.state(film.path))[0].counts).toEqual([2]);

  // The one backup has been used, and a voucher cannot be forged.
  const third = new LicenseManager(deviceOf(service));
  expect((await third.restore((await next.backUp()).backup)).done).toEqual([]);
  expect((await third.restore(backup.replace(/.{8}"]/, 'AAAAAAAA"]'))).restricted).toEqual([kept]);
});

test('a playlist burn is checked for free, and counted when a track is read', async () => {
  const film = await setUp({ allowPlaylistBurn: true, maxPlaylistBurnCount: 1 });
  await film.manager.acquire(film.token);
  const { allowed, playlist } = await film.manager.checkPlaylistBurn([film.path, SAMPLE]);
  expect([allowed, film.manager.last('INIT_PLAYLIST_BURN').hresult]).toEqual([true, 0]);

  const reader = film.reader();
  await reader.open(film.path, { action: 'PlaylistBurn', playlist });
  await collect(reader.start()).finally(() => reader.close());
  const again = await film.manager.checkPlaylistBurn([film.path, SAMPLE]);
  expect(again.refusals.map((refusal) => refusal?.code)).toEqual(['license-exhausted', undefined]);
  expect((await film.manager.checkPlaylistBurn([SAMPLE, film.path])).allowed).toBe(true);
});
