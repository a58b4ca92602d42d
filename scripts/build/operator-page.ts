// SPDX-License-Identifier: Apache-2.0
import { createHash } from 'node:crypto';
import { bundle } from './bundle';

const ICON =
  "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16' fill='none' stroke='#1666b5' " +
  "stroke-width='2'><circle cx='8' cy='8' r='4'/><path d='M8 0v4m0 8v4M0 8h4m8 0h4'/></svg>";

function hashOf(code: string): string {
  return `'sha256-${createHash('sha256').update(code).digest('base64')}'`;
}

/** Makes the operator's page, as one file that may load nothing from elsewhere. */
export function operatorPage(): string {
  const [style, script] = [bundle('src/panel/page/page.css'), bundle('src/panel/page/main.tsx')];
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    "connect-src 'self'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ];
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="content-security-policy" content="${policy.join('; ')}">
<title>OpenFlexure</title>
<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(ICON)}">
<style>${style}</style>
<body class="of-root"><script>${script}</script></body>
</html>
`;
}
