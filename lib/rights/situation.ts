// The facts of one request, which a license reads through its variables.

/** The kinds of output that a license can demand protection for. */
export const OUTPUTS = [
  'uncompressedDigitalVideo',
  'compressedDigitalVideo',
  'analogVideo',
  'compressedDigitalAudio',
  'uncompressedDigitalAudio',
  'copy',
] as const;

export type Output = (typeof OUTPUTS)[number];
export type OutputLevels = Readonly<Partial<Record<Output, number>>>;

/** The security level of an application that shows no certificate: that of a device without DRM. */
export const UNCERTIFIED_LEVEL = 150;
/** The level of an output whose protection the application does not state. */
export const UNPROTECTED_OUTPUT = 100;
/** What a new deployment gives its devices. */
export const FIRST_SECURITY_VERSION = '2.2';

export interface Application {
  readonly id: number;
  readonly level: number;
}

/** The text of one child of a DATA element, if it has that child. */
export type FieldLookup = (name: string) => string | undefined;

export interface Situation {
  /** The clock of whoever enforces the license. */
  readonly now: Date;
  /** The latest time that this clock has been seen to show. */
  readonly savedTime: Date;
  readonly onServer: boolean;
  readonly securityVersion: string;
  /** Those that have proved themselves with a certificate. */
  readonly applications: readonly Application[];
  /** The protection that the application says its outputs have. */
  readonly outputs?: OutputLevels;
  /** Names the playlist that is being burned, unless it has only one track. */
  readonly playlist?: string;
  readonly license?: FieldLookup;
  readonly content?: FieldLookup;
}

/** For dry runs: a new device, with no certificate and an honest clock. */
export function plainSituation(now: Date): Situation {
  const securityVersion = FIRST_SECURITY_VERSION;
  return { now, savedTime: now, onServer: true, securityVersion, applications: [] };
}
