/** Where `keyreel doctor` uploads its sample. It is an asset, but no part of the library. */
export const DOCTOR_KEY = '.keyreel-doctor/sample.wmv';
