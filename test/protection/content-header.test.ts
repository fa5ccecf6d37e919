import { createPublicKey, verify } from 'node:crypto';
import fc from 'fast-check';
import { toXmlText } from '../../lib/common/xml.ts';
import { newRsaKey } from '../../lib/keys/rsa.ts';
import {
  isHeaderSignedBy,
  matchesChecksum,
  readContentHeader,
  writeContentHeader,
} from '../../lib/protection/content-header.ts';

const KEY = Buffer.from('9cb061164b7013eaefcc7d6d18424c2c', 'hex');
const FIELDS = {
  kid: 'q5HgCTj40kGeNVhTH9Gexw==',
  cid: 'film-1',
  licenseUrl: 'https://license.example/v1/license?a=1&b=2',
  securityVersion: '2.2',
  uplink: '0IbHou/5s0yzM80yOkKEpQ==',
  attributes: { Title: 'Tom & <Jerry>' },
};
let signingKey, publicKey;
const write = (fields = {}) => writeContentHeader({ ...FIELDS, ...fields }, KEY, signingKey);

beforeAll(async () => {
  signingKey = await newRsaKey();
  publicKey = createPublicKey(signingKey);
});

test('writes the version 2 layout, signed over DATA in UTF-16LE', () => {
  const [, data, value] = /^<WRMHEADER version="2.0.0.0">(.*<\/DATA>).*<VALUE>(.*)<\/VALUE>/.exec(
    write(),
  );
  expect(data).toBe(
    '<DATA><Title>Tom &amp; &lt;Jerry&gt;</Title><SECURITYVERSION>2.2</SECURITYVERSION>' +
      '<CID>film-1</CID><LAINFO>https://license.example/v1/license?a=1&amp;b=2</LAINFO>' +
      '<KID>q5HgCTj40kGeNVhTH9Gexw==</KID><UPLINK>0IbHou/5s0yzM80yOkKEpQ==</UPLINK>' +
      '<CHECKSUM>w!OZVr8vzrQ=</CHECKSUM></DATA>',
  );
  const signature = Buffer.from(value.replaceAll('!', '+').replaceAll('*', '/'), 'base64');
  expect(verify('sha256', Buffer.from(data, 'utf16le'), publicKey, signature)).toBe(true);
});

test('any text survives as text, under a signature that holds', () => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string(), fc.constant('\r\n]]>\t🎬'));
  fc.assert(
    fc.property(text.map(toXmlText), (Title) => {
      const header = readContentHeader(write({ attributes: { Title } }));
      expect(header).toMatchObject({ ...FIELDS, attributes: { Title } });
      expect(isHeaderSignedBy(header, publicKey)).toBe(true);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('the checksum tells the right key from a wrong one', () => {
  const header = readContentHeader(write());
  expect(matchesChecksum(header, KEY)).toBe(true);
  expect(matchesChecksum(header, Buffer.alloc(16))).toBe(false);
});

test.each([
  ['a changed content ID', (xml) => xml.replace('film-1', 'film-2')],
  ['a second DATA', (xml) => xml.replace('<SIGNATURE>', '<DATA><KID>x</KID></DATA><SIGNATURE>')],
  ['no signature', (xml) => xml.replace(/<SIGNATURE>.*<\/SIGNATURE>/, '')],
])('notices %s', (_, tamper) => {
  expect(isHeaderSignedBy(readContentHeader(tamper(write())), publicKey)).toBe(false);
});

test.each([
  [{ attributes: { kid: 'x' } }, 'uses it itself'],
  [{ attributes: { 'a><KID': 'x' } }, 'cannot name an attribute'],
  [{ attributes: { Title: 'a\0' } }, 'control character'],
  [{ attributes: { Title: 'a'.repeat(20_000) } }, 'longer than'],
  [{ licenseUrl: 'javascript:alert(1)' }, 'http or https'],
  [{ securityVersion: 'new' }, 'looks like 2.2'],
  [{ uplink: FIELDS.kid }, 'must differ'],
])('refuses to write bad fields (%#)', (fields, cause) => {
  expect(() => write(fields)).toThrow(cause);
});

test.each([
  ['<!DOCTYPE a [<!ENTITY x "y">]><a/>', 'DTD'],
  ['<a>'.repeat(5000), 'too many tags'],
  ['<WRMHEADER version="4.0.0.0"/>', 'version 2.0.0.0'],
  ['<WRMHEADER version="2.0.0.0"><DATA/></WRMHEADER>', 'no KID'],
])('refuses to read a bad header (%#)', (xml, cause) => {
  expect(() => readContentHeader(xml)).toThrow(cause);
});
