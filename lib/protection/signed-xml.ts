// The DATA and SIGNATURE pair that content headers and licenses share.
import { type KeyObject, publicDecrypt } from 'node:crypto';
import { childOf, element, textElement, type XmlNode } from '../common/xml.ts';
import { sign, verify } from '../keys/rsa.ts';

const HASH_ALGORITHM = 'SHA256';
const SIGN_ALGORITHM = 'RSA-PKCS1-v1_5';

/** Windows Media's base64 has `!` and `*` in place of `+` and `/`. */
export function toDrmBase64(bytes: Buffer): string {
  return bytes.toString('base64').replaceAll('+', '!').replaceAll('/', '*');
}

/** Accepts both alphabets. */
export function fromDrmBase64(text: string): Buffer {
  return Buffer.from(text.replaceAll('!', '+').replaceAll('*', '/'), 'base64');
}

/** Wraps `content` in DATA, and follows it with a SIGNATURE over that element in UTF-16LE. */
export function signedData(content: string, privateKey: KeyObject): string {
  const data = element('DATA', content);
  const signature = [
    element('HASHALGORITHM', '', { type: HASH_ALGORITHM }),
    element('SIGNALGORITHM', '', { type: SIGN_ALGORITHM }),
    textElement('VALUE', toDrmBase64(sign(Buffer.from(data, 'utf16le'), privateKey))),
  ];
  return data + element('SIGNATURE', signature.join(''));
}

/** `parent` must hold one DATA, so that what is verified is what gets read. */
export function isSignedBy(parent: XmlNode, publicKey: KeyObject): boolean {
  const [data, ...others] = parent.children.filter((child) => child.name === 'DATA');
  const signature = childOf(parent, 'SIGNATURE');
  const value = childOf(signature, 'VALUE');
  return (
    data !== undefined &&
    others.length === 0 &&
    value !== undefined &&
    childOf(signature, 'HASHALGORITHM')?.attributes.type === HASH_ALGORITHM &&
    childOf(signature, 'SIGNALGORITHM')?.attributes.type === SIGN_ALGORITHM &&
    verify(Buffer.from(data.source, 'utf16le'), fromDrmBase64(value.text), publicKey)
  );
}

/** Whether this key made the signature, over whatever: only then does its padding come out right. */
export function hasSignatureOf(parent: XmlNode, publicKey: KeyObject): boolean {
  try {
    publicDecrypt(
      publicKey,
      fromDrmBase64(childOf(childOf(parent, 'SIGNATURE'), 'VALUE')?.text ?? ''),
    );
    return true;
  } catch {
    return false;
  }
}
