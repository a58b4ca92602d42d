// SPDX-License-Identifier: Apache-2.0
import type { Browser, BrowserContextOptions } from 'playwright-core';
import sharp from 'sharp';

/** Opens a report; its faults are errors, refusals by its policy, and requests outside its folder. */
export async function openReport(browser: Browser, url: string, given: BrowserContextOptions = {}) {
  const page = await browser.newPage({ viewport: { width: 1100, height: 900 }, ...given });
  page.setDefaultTimeout(60_000);
  const base = new URL('.', url).href;
  const [faults, requests] = [[] as string[], [] as string[]];
  page.on('pageerror', (error) => faults.push(error.stack ?? error.message));
  page.on('console', (message) => {
    if (/Content.Security.Policy/i.test(message.text())) faults.push(message.text());
  });
  page.on('request', (request) => {
    if (request.url().startsWith(base)) requests.push(request.url().slice(base.length));
    else if (!request.url().startsWith('data:')) faults.push(request.url());
  });
  await page.goto(url);
  const frame = page.locator('.frame');
  /** Waits until nothing loads, and the zoom is at rest. */
  const settled = () =>
    page.evaluate(`new Promise((resolve) => {
      let [quiet, last] = [0, ''];
      const look = () => {
        const now = document.getElementById('scale-bar').style.width;
        const isQuiet = document.getElementById('viewer').ariaBusy === 'false' && now === last;
        [quiet, last] = [isQuiet ? quiet + 1 : 0, now];
        if (quiet > 5) resolve();
        else requestAnimationFrame(look);
      };
      look();
    })`);
  return {
    ...{ page, faults, requests, settled },
    text: (id: string) => page.locator(`#${id}`).innerText(),
    /** Turns the mouse wheel over a spot, given as shares of the frame. */
    async zoomIn(notches: number, [across, down] = [0.5, 0.5]) {
      const { x, y, width, height } = (await frame.boundingBox())!;
      await page.mouse.move(x + across * width, y + down * height);
      for (let notch = 0; notch < notches; notch++) {
        await page.mouse.wheel(0, -100);
        await page.waitForTimeout(60);
      }
      await settled();
    },
    /** Gives what the frame shows on the screen: its size, and the colour at shares of that. */
    async look() {
      await settled();
      const shot = sharp(await page.screenshot({ clip: (await frame.boundingBox())! }));
      const { data, info } = await shot.removeAlpha().raw().toBuffer({ resolveWithObject: true });
      const at = (across: number, down: number) => {
        const pixel = Math.floor(down * info.height) * info.width + Math.floor(across * info.width);
        return [...data.subarray(3 * pixel, 3 * pixel + 3)];
      };
      return { at, width: info.width, height: info.height };
    },
  };
}
