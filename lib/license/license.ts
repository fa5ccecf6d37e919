// The license document: signed XML in the version 7 shape of [MS-DRM] 2.2.3.2.4.2.
import type { KeyObject } from 'node:crypto';
import { KeyreelError } from '../common/errors.ts';
import { childOf, element, readXml, textElement, type XmlNode } from '../common/xml.ts';
import { trustRoot, verifyCertificate } from '../keys/certificates.ts';
import { fromDrmBase64, isSignedBy, signedData, toDrmBase64 } from '../protection/signed-xml.ts';
import type { Rights } from '../rights/rights.ts';
import { readRights, writeEvents } from './rights-xml.ts';

const VERSION = '2.0.0.0';
const FORMAT = '1';
const MAX_LICENSE_LENGTH = 128 * 1024;

/** What a license says, whichever device holds it. */
export interface LicenseTerms {
  readonly lid: string;
  readonly kid: string;
  readonly cid?: string;
  readonly user: string;
  /** ISO 8601. */
  readonly issuedAt: string;
  /** The packager's public key, with which the player checks the content header. */
  readonly contentPublicKey?: string;
  readonly rights: Rights;
}

/** What ties a license to one device. */
export interface EnablingBits {
  readonly devicePublicKey: string;
  readonly wrappedKey: Buffer;
}

export interface License extends LicenseTerms, EnablingBits {
  readonly xml: string;
  readonly licensor: XmlNode;
}

export interface Signer {
  readonly privateKey: KeyObject;
  /** From the signer's own certificate up to the root. */
  readonly chain: readonly string[];
}

export function writeLicense(terms: LicenseTerms, bits: EnablingBits, signer: Signer): string {
  const meta = [
    textElement('FORMAT', FORMAT),
    textElement('UID', terms.user),
    textElement('CID', terms.cid),
  ];
  const enablingBits = [
    element('ALGORITHM', '', { type: 'RSA-OAEP-256' }),
    element('PUBKEY', bits.devicePublicKey, { type: 'machine' }),
    element('VALUE', toDrmBase64(bits.wrappedKey)),
  ];
  const data = [
    textElement('LID', terms.lid),
    textElement('KID', terms.kid),
    textElement('ISSUEDATE', terms.issuedAt),
    textElement('PRIORITY', String(terms.rights.priority)),
    textElement('CONTENTPUBKEY', terms.contentPublicKey),
    element('META', meta.join('')),
    writeEvents(terms.rights),
    element('ENABLINGBITS', enablingBits.join('')),
  ];
  const chain = signer.chain.map((certificate) => element('CERTIFICATE', certificate));
  const licensor =
    signedData(data.join(''), signer.privateKey) + element('CERTIFICATECHAIN', chain.join(''));
  return element('LICENSE', element('LICENSORINFO', licensor), { version: VERSION });
}

/** Nothing in the result can be trusted before `verifyLicense`. */
export function readLicense(xml: string): License {
  if (xml.length > MAX_LICENSE_LENGTH) invalid(`is over ${MAX_LICENSE_LENGTH} characters`);
  const licensor = required(readXml(xml, 'invalid-license'), 'LICENSORINFO');
  const data = required(licensor, 'DATA');
  const meta = required(data, 'META');
  const bits = required(data, 'ENABLINGBITS');
  if (required(meta, 'FORMAT').text !== FORMAT) {
    throw new KeyreelError('unsupported-version', 'The license is from a newer Keyreel.');
  }
  return {
    lid: required(data, 'LID').text,
    kid: required(data, 'KID').text,
    cid: childOf(meta, 'CID')?.text,
    user: required(meta, 'UID').text,
    issuedAt: required(data, 'ISSUEDATE').text,
    contentPublicKey: childOf(data, 'CONTENTPUBKEY')?.text,
    rights: readRights(data),
    devicePublicKey: required(bits, 'PUBKEY').text,
    wrappedKey: fromDrmBase64(required(bits, 'VALUE').text),
    xml,
    licensor,
  };
}

/** Checks that the issuer under the pinned root signed the license. */
export function verifyLicense({ licensor }: License, rootFingerprint: string): void {
  const [issuer = '', root = ''] = required(licensor, 'CERTIFICATECHAIN').children.map(
    (certificate) => certificate.text,
  );
  const anchor = trustRoot(root, rootFingerprint, 'invalid-license');
  const { publicKey } = verifyCertificate(issuer, 'issuer', anchor, 'invalid-license');
  if (!isSignedBy(licensor, publicKey)) invalid('has a wrong signature');
}

function required(parent: XmlNode, name: string): XmlNode {
  return childOf(parent, name) ?? invalid(`has no ${name}`);
}

function invalid(problem: string): never {
  throw new KeyreelError('invalid-license', `The license ${problem}.`);
}
