// SPDX-License-Identifier: Apache-2.0

const WHERE = "in Node-RED's user folder (~/.node-red), and restart Node-RED";

/** Turns sharp's own long account of why it did not load into what is lacking, and the cure. */
export function whySharpFails(account: string): string {
  return `Pictures cannot be made or measured: the image library sharp ${lackIn(account)}`;
}

function lackIn(account: string): string {
  const version = /GLIBC(XX)?_[\d.]+(?=' not found)/.exec(account)?.[0];
  if (version) {
    return (
      `needs a newer operating system (this one lacks ${version}). On a 32-bit Raspberry Pi, ` +
      `install OS Bookworm or later; or on Bullseye, run "npm install sharp@0.34" ${WHERE}.`
    );
  }
  if (account.includes('upgrade Node.js')) return 'needs Node.js 20.9 or later. Update Node.js.';
  // The first line only names the platform, and a cause follows unless a file is missing.
  const [first = '', ...causes] = account.split('Possible solutions')[0]!.trim().split('\n');
  const platform = causes.length === 0 ? /using the (\S+) runtime/.exec(first)?.[1] : undefined;
  const lack = platform
    ? `has no binary for this computer (${platform})`
    : `does not load (${causes.find((line) => line.startsWith('ERR_')) ?? first})`;
  return `${lack}. Run "npm install --include=optional" ${WHERE}.`;
}
