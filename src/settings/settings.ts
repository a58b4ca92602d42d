// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../core/errors';
import type { Host } from '../core/host';
import { Sequence } from '../core/waiting';
import type { Driver } from '../drivers/driver';
import { type BoardView, readFromBoard, restoreOnBoard, writeToBoard } from './board-values';
import { BUILT_IN_SETTINGS, type SettingValues } from './built-in';
import { declarationOf } from './check-change';
import { CurrentValues, type ValueListeners } from './current-values';
import type { Changes, Declarations, Setting, Values } from './setting';
import { SettingsFile } from './settings-file';

/** Values that are in force for a while, unsaved. */
export interface Hold {
  /** Puts these values in force, and back those of the last call that they leave out. */
  apply(values: Changes, driver: Driver): Promise<void>;
  /** Puts all back; without a link, those on the board follow at the next connection. */
  release(driver: Driver): Promise<void>;
}

/** What a stage's settings are made from. */
export interface SettingsSetup extends Omit<ValueListeners, 'warn'> {
  /** The user's own settings. */
  own: Declarations;
  /** Gives the folder of `settings.json`, if that is not the data folder. */
  findFolder?: () => Promise<string>;
}

/** One stage's settings, wherever they live. */
export class Settings {
  readonly declarations: Declarations;
  private readonly file: SettingsFile;
  private readonly current: CurrentValues;
  private readonly sequence = new Sequence();
  /** For each hold, the values to put back. */
  private readonly holds = new Set<Map<string, unknown>>();
  /** The board values that a hold could not put back. */
  private readonly unrestored = new Map<string, unknown>();
  private isLoaded = false;

  constructor(
    private readonly host: Host,
    { own, findFolder, ...listeners }: SettingsSetup,
  ) {
    const builtIn = Object.entries(BUILT_IN_SETTINGS) as [string, Setting][];
    this.declarations = new Map([...builtIn, ...own]);
    this.file = new SettingsFile(host, this.declarations, findFolder);
    this.current = new CurrentValues(this.declarations, { ...listeners, warn: host.warn });
  }

  get values(): SettingValues {
    return this.current.all;
  }

  wasSet(name: string): boolean {
    return this.file.chosen.has(name);
  }

  /** Resolves once the file is loaded and all changes asked for so far have ended. */
  ready(): Promise<void> {
    return this.inOrder(async () => {});
  }

  /** Why nothing may move, if `settings.json` has a misspelt guard. */
  get problem(): string | undefined {
    return this.file.problem;
  }

  /** Does as `ready`, but throws `STORAGE` until a misspelt guard is mended, and then takes it. */
  readyToMove(): Promise<void> {
    return this.inOrder(async () => {
      if (!this.problem) return;
      await this.current.update(await this.file.reloadGuards());
      if (this.problem) throw new StageError('STORAGE', this.problem);
    });
  }

  /** Writes the settings again, into a data folder that was made anew. */
  saveAgain(): Promise<void> {
    return this.inOrder(() => this.file.restore());
  }

  /** Reads the named settings that live on the board, and announces any that changed. */
  refresh(names: readonly string[], driver: Driver): Promise<void> {
    return this.inOrder(async () => {
      await this.current.update(await readFromBoard(this.viewOf(driver), names));
    });
  }

  /** Takes all changes or none; `decide` sees the values that they would replace. */
  change(decide: (values: SettingValues) => Changes, driver?: Driver): Promise<void> {
    return this.inOrder(async () => {
      const changes = decide(this.values);
      await this.write(this.withDefaults(changes, driver), driver, async (kept) => {
        await this.file.saveAsKept(changes, kept);
        for (const [name, value] of kept) {
          this.unrestored.delete(name);
          for (const originals of this.holds) if (originals.has(name)) originals.set(name, value);
        }
      });
    });
  }

  /** Keeps a copy of values that are about to be dropped, and gives the file's path. */
  setAside(values: Values): Promise<string> {
    return this.file.setAside(values);
  }

  /** Reads a board that has just connected, and sends it what it has forgotten. */
  attach(driver: Driver): Promise<void> {
    return this.inOrder(async () => {
      const found = new Map<string, unknown>();
      for (const [name, { board }] of this.declarations) {
        if (!board) continue;
        try {
          found.set(name, board.lacks(driver) ? undefined : await this.restore(name, driver));
        } catch (error) {
          driver.lost.throwIfAborted();
          this.host.warn(`The board's setting ${name} could not be restored. ${messageOf(error)}`);
        }
      }
      await this.current.update(found);
    });
  }

  hold(): Hold {
    const originals = new Map<string, unknown>();
    const apply = (values: Changes, driver: Driver): Promise<void> =>
      this.inOrder(async () => {
        this.holds.add(originals);
        const fresh = [...values.keys()].filter((name) => !originals.has(name));
        await this.saveIfBoardForgets(fresh, driver);
        await this.file.addHeld(values);
        for (const name of fresh) originals.set(name, this.values[name]);
        await this.write(new Map([...originals, ...values]), driver);
      });
    return { apply, release: (driver) => this.inOrder(() => this.release(originals, driver)) };
  }

  private async release(originals: Map<string, unknown>, driver: Driver): Promise<void> {
    const values = [...originals];
    this.holds.delete(originals);
    originals.clear();
    const onBoard = new Map(values.filter(([name]) => this.declarations.get(name)?.board));
    await this.current.update(values.filter(([name]) => !onBoard.has(name)));
    try {
      await this.write(onBoard, driver);
    } catch (error) {
      for (const [name, value] of onBoard) this.unrestored.set(name, value);
      throw error;
    }
  }

  // Saved before a hold, so that a lamp left on by a crash is put back at the next start.
  private async saveIfBoardForgets(names: readonly string[], driver: Driver): Promise<void> {
    const unsaved = names.filter(
      (name) => !this.wasSet(name) && this.declarations.get(name)?.board?.forgets?.(driver),
    );
    await this.file.save(new Map(unsaved.map((name) => [name, this.values[name]])));
  }

  private async restore(name: string, driver: Driver): Promise<unknown> {
    const forgets = this.declarations.get(name)?.board?.forgets?.(driver);
    const forgotten = forgets ? this.file.chosen.get(name) : undefined;
    const wanted = this.unrestored.has(name) ? this.unrestored.get(name) : forgotten;
    const held = this.file.held.get(name);
    const value = await restoreOnBoard(this.viewOf(driver), name, { wanted, held });
    this.unrestored.delete(name);
    await this.file.deleteHeld(name);
    return value;
  }

  private async write(
    values: Changes,
    driver: Driver | undefined,
    confirm?: (kept: Changes) => Promise<void>,
  ): Promise<void> {
    const commit = async (kept: Changes): Promise<void> => {
      await confirm?.(kept);
      await this.current.update(kept);
    };
    await (driver ? writeToBoard(this.viewOf(driver), values, commit) : commit(values));
  }

  private withDefaults(changes: Changes, driver: Driver | undefined): Changes {
    const defaultOf = (name: string): unknown => {
      const { board, default: fallback = null } = declarationOf(this.declarations, name);
      return driver && board?.defaultFor ? board.defaultFor(driver) : fallback;
    };
    return new Map([...changes].map(([name, v]) => [name, v === undefined ? defaultOf(name) : v]));
  }

  private viewOf(driver: Driver): BoardView {
    return { driver, declarations: this.declarations, known: this.values };
  }

  // A load that fails is tried again by the next request, so a mended disk needs no deploy.
  private inOrder(task: () => Promise<void>): Promise<void> {
    return this.sequence.run(async () => {
      if (!this.isLoaded) {
        await this.file.load();
        const onHost = [...this.file.chosen].filter(
          ([name]) => !this.declarations.get(name)?.board,
        );
        await this.current.begin(onHost);
        this.isLoaded = true;
      }
      await task();
    });
  }
}
