// node-forge lays certificates out. It never reads a stranger's bytes and never holds a private key.
import { type KeyObject, randomBytes } from 'node:crypto';
import forge from 'node-forge';
import type { Role } from './certificates.ts';
import { publicKeyPem, sign } from './rsa.ts';

const SHA256_WITH_RSA = '1.2.840.113549.1.1.11';
/** RFC 5280 section 4.1.2.5: no well-defined expiration date. */
const NEVER = new Date('9999-12-31T23:59:59Z');

const EXTENSIONS: Record<Role, object[]> = {
  root: [
    { name: 'basicConstraints', critical: true, cA: true, pathLenConstraint: 1 },
    { name: 'keyUsage', critical: true, keyCertSign: true },
  ],
  issuer: [
    { name: 'basicConstraints', critical: true, cA: true, pathLenConstraint: 0 },
    { name: 'keyUsage', critical: true, keyCertSign: true, digitalSignature: true },
  ],
  device: [{ name: 'keyUsage', critical: true, digitalSignature: true, keyEncipherment: true }],
  application: [{ name: 'keyUsage', critical: true, digitalSignature: true }],
};

export interface Party {
  readonly role: Role;
  readonly name: string;
  readonly level?: string;
  /** The signer's private key; either half of the subject's. */
  readonly key: KeyObject;
}

/** Gives base64 DER. */
export function buildCertificate(subject: Party, signer: Party, now: Date): string {
  const certificate = forge.pki.createCertificate();
  certificate.publicKey = forge.pki.publicKeyFromPem(publicKeyPem(subject.key));
  // The leading byte keeps the serial number positive and its DER minimal.
  certificate.serialNumber = `01${randomBytes(16).toString('hex')}`;
  certificate.validity.notBefore = now;
  certificate.validity.notAfter = NEVER;
  certificate.setSubject(distinguishedName(subject));
  certificate.setIssuer(distinguishedName(signer));
  certificate.setExtensions(EXTENSIONS[subject.role]);
  certificate.signatureOid = certificate.siginfo.algorithmOid = SHA256_WITH_RSA;

  certificate.signature = '';
  const [toBeSigned] = forge.pki.certificateToAsn1(certificate).value as [forge.asn1.Asn1];
  certificate.signature = sign(toDer(toBeSigned), signer.key).toString('latin1');
  return toDer(forge.pki.certificateToAsn1(certificate)).toString('base64');
}

function distinguishedName({ role, name, level }: Party): forge.pki.CertificateField[] {
  return [
    { name: 'organizationName', value: 'Keyreel' },
    { name: 'organizationalUnitName', value: role },
    { name: 'commonName', value: name },
    ...(level ? [{ name: 'title', value: level }] : []),
  ];
}

function toDer(value: forge.asn1.Asn1): Buffer {
  return Buffer.from(forge.asn1.toDer(value).getBytes(), 'latin1');
}
