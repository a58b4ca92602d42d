// SPDX-License-Identifier: Apache-2.0
import { chromium, type Locator, type Page } from 'playwright-core';
import { findProgram } from './available';
import type { FlowNode } from './node-red-process';

declare const RED: any;

/** The browser's path; tests that need it skip when it is undefined. */
export const CHROMIUM = findProgram('chromium');

/** Node-RED's editor in a real browser, worked as a user would. */
export class Editor {
  /** Uncaught errors, errors that Node-RED caught in a node's code, and requests off this host. */
  readonly faults: string[] = [];

  constructor(readonly page: Page) {
    page.on('pageerror', (error) => this.faults.push(error.stack ?? error.message));
    page.on('console', (message) => {
      const isFault = /^(oneditprepare|oneditsave|Definition error|Validation error)/;
      if (isFault.test(message.text())) this.faults.push(message.text());
    });
  }

  /** The dialog on top. */
  get dialog() {
    return this.page.locator('.red-ui-tray').last();
  }

  /** Loads the editor and waits until its flows are drawn. */
  async load(url: string) {
    await this.page.goto(url);
    await this.page.locator('.red-ui-palette-node[data-palette-type="inject"]').waitFor();
    await this.page.locator('#red-ui-loading-progress').waitFor({ state: 'hidden' });
  }

  /** Imports nodes, as the Import dialog does. */
  async import(nodes: FlowNode[]) {
    await this.page.evaluate((json) => {
      RED.view.importNodes(json, { touchImport: true, generateIds: false });
    }, JSON.stringify(nodes));
  }

  /** Gives all that a deploy would send. */
  export(): Promise<FlowNode[]> {
    return this.page.evaluate(() => JSON.parse(JSON.stringify(RED.nodes.createCompleteNodeSet())));
  }

  /** Gives one node as a deploy would send it. */
  async exported(id: string) {
    return (await this.export()).find((node) => node.id === id) as FlowNode;
  }

  /** Gives the faults of each node that is of an unknown type or is marked as invalid. */
  invalidNodes(): Promise<Record<string, string[]>> {
    return this.page.evaluate(() => {
      const found: Record<string, string[]> = {};
      const look = (node: any) => {
        if (node.type === 'unknown') found[node.id] = [`unknown type ${node.name}`];
        else if (node.valid === false) found[node.id] = node.validationErrors;
      };
      RED.nodes.eachNode(look);
      RED.nodes.eachConfig(look);
      return found;
    });
  }

  /** Opens the dialog of a node or a config node. */
  async open(id: string) {
    await this.page.evaluate((id) => {
      const node = RED.nodes.node(id);
      // A dialog offers only the config nodes of the flow that is open.
      if (node.z) RED.workspaces.show(node.z);
      if (node._def.category === 'config') RED.editor.editConfig('', node.type, id);
      else RED.editor.edit(node);
    }, id);
    await this.dialog.locator('.openflexure-form').first().waitFor();
  }

  /** Finds a visible input of the open dialog by its label. */
  field(label: string) {
    return this.dialog.getByLabel(label, { exact: true }).filter({ visible: true });
  }

  /** Types into or chooses from each labelled input in turn; true and false work tick boxes. */
  async fill(entries: Record<string, string | number | boolean>) {
    for (const [label, value] of Object.entries(entries)) {
      const field = this.field(label).last();
      const isList = (await field.evaluate((element) => element.tagName)) === 'SELECT';
      if (isList) await field.selectOption(String(value));
      else if (typeof value === 'boolean') await field.setChecked(value);
      else await field.fill(String(value));
    }
  }

  /** Presses Done, Add or Update, and waits until that dialog has gone. */
  async save() {
    const tray = await this.dialog.elementHandle();
    await this.dialog.locator('#node-dialog-ok, #node-config-dialog-ok').click();
    await this.page.waitForFunction((element) => !element?.isConnected, tray);
  }

  /** Presses Cancel if a dialog is open, and waits until it has gone. */
  async cancel() {
    const cancel = this.page.locator('#node-dialog-cancel, #node-config-dialog-cancel');
    if (await cancel.isVisible()) await cancel.click();
    await cancel.waitFor({ state: 'detached' });
  }

  /** Finds a node on the canvas. */
  node(id: string) {
    return this.page.locator(`g.red-ui-flow-node-group[id="${id}"]`);
  }

  /** Drags a node from the palette to a spot on the canvas, and gives its id. */
  async drag(type: string, to: { x: number; y: number }) {
    const before = new Set((await this.export()).map((node) => node.id));
    const source = this.page.locator(`.red-ui-palette-node[data-palette-type="${type}"]`);
    await source.scrollIntoViewIfNeeded();
    const canvas = await boxOf(this.page.locator('#red-ui-workspace-chart'));
    await this.#sweep(await centreOf(source), { x: canvas.x + to.x, y: canvas.y + to.y });
    const added = (await this.export()).find((node) => !before.has(node.id));
    if (!added) throw new Error(`Dragging ${type} added no node.`);
    return added.id;
  }

  /** Draws a wire with the mouse. */
  async wire(from: string, to: string, { output = 0 } = {}) {
    const start = this.node(from).locator('.red-ui-flow-port-output .red-ui-flow-port').nth(output);
    const end = this.node(to).locator('.red-ui-flow-port-input .red-ui-flow-port');
    await this.#sweep(await centreOf(start), await centreOf(end));
  }

  /** Presses Deploy and waits for its confirmation. */
  async deploy() {
    await this.page.locator('#red-ui-header-button-deploy').click();
    await this.page.getByText('Successfully deployed').last().waitFor();
  }

  async close() {
    await this.page.context().browser()?.close();
  }

  async #sweep(from: { x: number; y: number }, to: { x: number; y: number }) {
    const { mouse } = this.page;
    await mouse.move(from.x, from.y);
    await mouse.down();
    await mouse.move(to.x, to.y, { steps: 5 });
    await mouse.up();
  }
}

async function boxOf(locator: Locator) {
  await locator.waitFor();
  const box = await locator.boundingBox();
  if (!box) throw new Error('The element is not on the page.');
  return box;
}

async function centreOf(locator: Locator) {
  const { x, y, width, height } = await boxOf(locator);
  return { x: x + width / 2, y: y + height / 2 };
}

/** Runs in the page, where each dialog would otherwise slide in and out for half a second. */
function skipAnimations() {
  const browser = globalThis as any;
  const later = browser.setTimeout;
  browser.setTimeout = (work: unknown, ms = 0, ...rest: unknown[]) =>
    later(work, ms <= 300 ? ms / 10 : ms, ...rest);
  const sheet = new browser.CSSStyleSheet();
  sheet.replaceSync('* { transition: none !important; }');
  browser.document.adoptedStyleSheets = [sheet];
}

/** Starts Chromium, which may reach no other host. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: CHROMIUM,
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
}

/** Opens Node-RED's editor in Chromium. */
export async function openEditor(url: string, viewport = { width: 1400, height: 900 }) {
  const browser = await launchBrowser();
  const page = await browser.newPage({ viewport, locale: 'en-US' });
  page.setDefaultTimeout(60_000);
  // Under tsx, the functions given to page.evaluate call this helper.
  await page.addInitScript('window.__name = (named) => named');
  await page.addInitScript(skipAnimations);
  const editor = new Editor(page);
  page.on('request', (request) => {
    const { protocol, hostname } = new URL(request.url());
    if (protocol.startsWith('http') && hostname !== '127.0.0.1') editor.faults.push(request.url());
  });
  await editor.load(url);
  return editor;
}
