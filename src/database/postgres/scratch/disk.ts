import { posix } from "node:path";
import { parseTar, type TarFileInput } from "nanotar";

/** The part of Emscripten's file system that is used here. */
export interface Disk {
  mkdirTree(path: string): void;
  writeFile(path: string, content: Uint8Array): void;
}

/** A file, or a folder if it has no data. */
export interface DiskEntry extends TarFileInput {
  readonly data?: Uint8Array;
}

/** The files and folders of a tar archive. */
export function readArchive(tar: Uint8Array): DiskEntry[] {
  // nanotar reads the whole underlying buffer, of which a Node Buffer may be only a part.
  const whole = tar.byteLength === tar.buffer.byteLength ? tar : new Uint8Array(tar);
  return parseTar(whole).flatMap(({ name, type, data = new Uint8Array() }): DiskEntry[] => {
    if (type === "directory") return [{ name }];
    return type === "file" ? [{ name, data }] : [];
  });
}

export function writeEntries(entries: readonly DiskEntry[], root: string, disk: Disk): void {
  const folders = entries.map(({ name, data }) => (data ? posix.dirname(name) : name));
  for (const folder of new Set(folders)) disk.mkdirTree(posix.join(root, folder));
  for (const { name, data } of entries) if (data) disk.writeFile(posix.join(root, name), data);
}
