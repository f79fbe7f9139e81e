/** Kept equal to package.json by a test, so that a bundle need not carry that file. */
export const VERSION = "0.1.0";
