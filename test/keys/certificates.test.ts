import { X509Certificate } from 'node:crypto';
import { buildCertificate } from '../../lib/keys/certificate-builder.ts';
import { fingerprintOf, trustRoot, verifyCertificate } from '../../lib/keys/certificates.ts';
import { newRsaKey } from '../../lib/keys/rsa.ts';

const NOW = new Date('2030-01-01T00:00:00Z');
const CODE = 'invalid-device';
const x509 = (encoded) => new X509Certificate(Buffer.from(encoded, 'base64'));
let root, issuer, device, anchor;

beforeAll(async () => {
  root = { role: 'root', name: 'root', key: await newRsaKey() };
  issuer = { role: 'issuer', name: 'issuer', key: await newRsaKey() };
  device = { role: 'device', name: 'd1', level: '2.2', key: await newRsaKey() };
  const encoded = buildCertificate(root, root, NOW);
  anchor = trustRoot(encoded, fingerprintOf(encoded), CODE);
});

test('OpenSSL accepts the chain that node-forge lays out', () => {
  const [top, middle, leaf] = [
    anchor.encoded,
    buildCertificate(issuer, root, NOW),
    buildCertificate(device, issuer, NOW),
  ].map(x509);
  expect([top.ca, middle.ca, leaf.ca]).toEqual([true, true, false]);
  expect(middle.checkIssued(top) && middle.verify(top.publicKey)).toBe(true);
  expect(leaf.checkIssued(middle) && leaf.verify(middle.publicKey)).toBe(true);
  expect(leaf.checkPrivateKey(device.key)).toBe(true);
  expect(top.fingerprint256.replaceAll(':', '').toLowerCase()).toBe(fingerprintOf(anchor.encoded));
});

test('reads the name and level back', () => {
  const certificate = verifyCertificate(
    buildCertificate(device, root, NOW),
    'device',
    anchor,
    CODE,
  );
  expect(certificate).toMatchObject({ name: 'd1', level: '2.2' });
});

test('refuses another signer, another role, a weak key, garbage and an unpinned root', async () => {
  const check = (encoded, role) => () => verifyCertificate(encoded, role, anchor, CODE);
  const weak = { ...device, key: await newRsaKey(1024) };
  expect(check(buildCertificate(device, device, NOW), 'device')).toThrow(
    'not from this deployment',
  );
  expect(check(buildCertificate(device, root, NOW), 'issuer')).toThrow('another role');
  expect(check(buildCertificate(weak, root, NOW), 'device')).toThrow('2048');
  expect(check('AAAA', 'device')).toThrow('cannot be read');
  expect(() => trustRoot(anchor.encoded, '0'.repeat(64), CODE)).toThrow('not the pinned one');
});
