// A device's dealings with licenses: individualize, acquire, store and use.
import { createPublicKey } from 'node:crypto';
import { KeyreelError } from '../common/errors.ts';
import { compareVersions } from '../common/versions.ts';
import { decodePublicKey, unwrapKey } from '../keys/rsa.ts';
import { type License, readLicense, verifyLicense } from '../license/license.ts';
import { type Challenge, individualizedSchema, licensesSchema } from '../license/messages.ts';
import { signMessage } from '../license/signed-message.ts';
import { type ContentHeader, isHeaderSignedBy } from '../protection/content-header.ts';
import type { Credentials, Device } from './device.ts';
import type { LicenseServer } from './license-server.ts';

export class LicenseClient {
  constructor(
    private readonly device: Device,
    private readonly server: LicenseServer,
  ) {}

  async individualize(): Promise<Credentials> {
    const { privateKey } = this.device;
    const { kty, n, e } = createPublicKey(privateKey).export({ format: 'jwk' });
    const request = await signMessage('individualize', {}, privateKey, { jwk: { kty, n, e } });
    const { chain } = await this.server.post('individualize', request, individualizedSchema);
    return this.device.certify(chain);
  }

  async acquire(header: ContentHeader, token: string): Promise<void> {
    let credentials = await this.device.credentials();
    if (
      !credentials ||
      compareVersions(credentials.device.level, header.securityVersion ?? '0') < 0
    ) {
      credentials = await this.individualize();
    }
    const challenge: Challenge = { header: header.xml, token };
    const identity = { x5c: [credentials.device.encoded] };
    const request = await signMessage('license', challenge, this.device.privateKey, identity);
    const { licenses } = await this.server.post('license', request, licensesSchema);
    for (const { lid, kid, xml } of licenses.map((text) => this.#open(text))) {
      await this.device.update((record) => {
        record.licenses = [
          ...record.licenses.filter((held) => held.lid !== lid),
          { lid, kid, xml },
        ];
      });
    }
  }

  async contentKey(header: ContentHeader): Promise<Buffer> {
    const held = (await this.device.read()).licenses.find(({ kid }) => kid === header.kid);
    if (!held) {
      throw new KeyreelError('license-required', 'This file needs a license. Get a token for it.');
    }
    const license = this.#open(held.xml);
    if (!isHeaderSignedBy(header, decodePublicKey(license.contentPublicKey ?? ''))) {
      throw new KeyreelError('tampered-header', 'The content header has been tampered with.');
    }
    return unwrapKey(license.wrappedKey, this.device.privateKey, license.lid);
  }

  #open(xml: string): License {
    const license = readLicense(xml);
    verifyLicense(license, this.device.rootFingerprint);
    if (license.devicePublicKey === this.device.publicKey) return license;
    throw new KeyreelError('invalid-license', 'The license is for another device.');
  }
}
