// SPDX-License-Identifier: Apache-2.0
import type { Browser, BrowserContextOptions, Locator, Page } from 'playwright-core';

/** The screens that the page must fit. */
export const SCREENS = {
  phone: { viewport: { width: 390, height: 700 }, isMobile: true, hasTouch: true },
  'small phone': { viewport: { width: 320, height: 520 }, isMobile: true, hasTouch: true },
  'phone on its side': { viewport: { width: 780, height: 350 }, isMobile: true, hasTouch: true },
  tablet: { viewport: { width: 820, height: 1100 }, isMobile: true, hasTouch: true },
  desktop: { viewport: { width: 1360, height: 820 } },
} satisfies Record<string, BrowserContextOptions>;

/** The operator's page in a real browser, worked as a user would. */
export class OperatorPage {
  /** Uncaught errors, what the page's policy has blocked, and requests to another host. */
  readonly faults: string[] = [];

  constructor(
    readonly page: Page,
    readonly hasTouch = false,
  ) {
    page.on('pageerror', (error) => this.faults.push(error.stack ?? error.message));
    page.on('console', (it) => /Security Policy/.test(it.text()) && this.faults.push(it.text()));
    page.on('request', (it) => {
      if (/^https?:(?!\/\/127\.0\.0\.1)/.test(it.url())) this.faults.push(it.url());
    });
  }

  button(name: string, within: Page | Locator = this.page) {
    return within.getByRole('button', { name, exact: true }).first();
  }

  async press(name: string, within?: Locator) {
    await this.#hit(this.button(name, within));
  }

  /** Answers the open question. */
  answer(name: string) {
    return this.press(name, this.page.getByRole('alertdialog'));
  }

  /** Opens a tab; a wide screen has no Move tab, as it shows those parts all the time. */
  async open(name: string) {
    await this.page.getByRole('tablist').waitFor();
    const tab = this.page.getByRole('tab', { name, exact: true });
    if (name !== 'Move' || (await tab.count()) > 0) await this.#hit(tab);
  }

  see(text: string | RegExp) {
    return this.page.getByText(text).filter({ visible: true }).first().waitFor();
  }

  async at(axis: string) {
    const text = await this.page.getByLabel(axis, { exact: true }).innerText();
    return Number(text.replace('−', '-').replace(',', ''));
  }

  async enterToken(token: string) {
    await this.page.getByLabel('Token').fill(token);
    await this.press('Open');
  }

  /** Tells how high an element is, and whether all of it is on the screen with nothing over it. */
  sightOf(element: Locator) {
    return element.evaluate((it: any) => {
      const { left, top, right, bottom, height } = it.getBoundingClientRect();
      const spots = [left + 5, right - 5].flatMap((x) => [top + 5, bottom - 5].map((y) => [x, y]));
      const isOnTop = ([x, y]: number[]) => it.contains(it.ownerDocument.elementFromPoint(x, y));
      return { height, isClear: spots.every(isOnTop) };
    });
  }

  #hit(element: Locator) {
    return this.hasTouch ? element.tap() : element.click();
  }
}

/** Opens the operator's page in a browser that knows nothing of it yet. */
export async function openOperatorPage(
  browser: Browser,
  url: string,
  screen: BrowserContextOptions,
) {
  const page = await browser.newPage({ locale: 'en-GB', ...screen });
  page.setDefaultTimeout(60_000);
  // Under tsx, the functions given to page.evaluate call this helper.
  await page.addInitScript('window.__name = (named) => named');
  const opened = new OperatorPage(page, screen.hasTouch);
  await page.goto(url);
  return opened;
}
