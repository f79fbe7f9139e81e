/** A test keeps this equal to package.json, so that a bundle need not include that file. */
export const VERSION = "0.1.0";
