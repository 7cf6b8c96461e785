// The panel in which one model is given: its files, and the choices about reading them.
/* exported ModelPanel, element */

/**
 * @template {Element} T
 * @param {ParentNode} parent @param {string} selector @param {new () => T} type @returns {T}
 */
function element(parent, selector, type) {
  const found = parent.querySelector(selector);
  if (found instanceof type) return found;
  throw new Error(`the page has no ${selector}`);
}

/** A dropped file, or those in a dropped folder. @param {FileSystemEntry} entry @returns {Promise<[string, Blob][]>} */
async function droppedFiles(entry) {
  if (entry.isFile) {
    const file = /** @type {FileSystemFileEntry} */ (entry);
    return [[entry.fullPath.slice(1), await new Promise((resolve, reject) => file.file(resolve, reject))]];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  /** @type {() => Promise<FileSystemEntry[]>} */
  const next = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
  const found = [];
  for (let entries = await next(); entries.length > 0; entries = await next()) {
    found.push(...(await Promise.all(entries.map(droppedFiles))).flat());
  }
  return found;
}

class ModelPanel {
  /** @type {Source[]} */
  #sources = [];

  /** @param {string} title @param {Catalogue} catalogue @param {Example[]} examples @param {() => void} onChosen */
  constructor(title, catalogue, examples, onChosen) {
    const template = element(document, "#model", HTMLTemplateElement);
    this.root = element(document.importNode(template.content, true), "fieldset", HTMLFieldSetElement);
    this.extensions = catalogue.dialects.flatMap((dialect) => dialect.extensions);
    this.onChosen = onChosen;
    element(this.root, "legend", HTMLLegendElement).textContent = title;
    this.#select("dialect").append(...catalogue.dialects.map((dialect) => new Option(dialect.title, dialect.name)));
    this.#select("example").append(...examples.map((example) => new Option(example.title)));
    this.#select("example").onchange = () => {
      const files = examples[this.#select("example").selectedIndex - 1]?.files ?? [];
      this.#take(files.map(({ name, text }, index) => ({ name, content: new Blob([text]), isInput: index === 0 })), "example");
    };
    const text = this.#part("text", HTMLTextAreaElement);
    text.oninput = () => this.#take(text.value === "" ? [] : [{ name: "pasted.alt", content: new Blob([text.value]), isInput: true }], "text");
    this.#listenToChoosers();
    this.#listenToDrops();
  }

  /** @template {Element} T @param {string} name @param {new () => T} type @returns {T} */
  #part(name, type) {
    return element(this.root, `[data-part="${name}"]`, type);
  }

  /** @param {string} name @returns {HTMLSelectElement} */
  #select(name) {
    return this.#part(name, HTMLSelectElement);
  }

  #listenToChoosers() {
    for (const kind of ["files", "folder"]) {
      const chooser = this.#part(kind, HTMLInputElement);
      this.#part(`choose-${kind}`, HTMLButtonElement).onclick = () => chooser.click();
      chooser.onchange = () => {
        this.#takeFiles([...(chooser.files ?? [])].map((file) => [file.webkitRelativePath || file.name, file]));
        chooser.value = "";
      };
    }
  }

  #listenToDrops() {
    this.root.ondragover = () => this.root.classList.add("is-hovered");
    this.root.ondragleave = () => this.root.classList.remove("is-hovered");
    this.root.ondrop = async ({ dataTransfer }) => {
      this.root.classList.remove("is-hovered");
      /** @param {DataTransferItem} item @returns {Promise<[string, Blob][]> | [string, Blob][]} */
      const files = (item) => {
        const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
        if (entry?.isDirectory) return droppedFiles(entry);
        return file === null ? [] : [[file.name, file]];
      };
      try {
        const found = (await Promise.all([...(dataTransfer?.items ?? [])].map(files))).flat();
        if (found.length > 0) this.#takeFiles(found);
      } catch {
        this.#part("read", HTMLElement).textContent = "This browser cannot read a dropped folder. Use “Choose a folder”.";
      }
    };
  }

  /** Of a folder, only the files with the extension of a dialect are inputs. @param {[string, Blob][]} files */
  #takeFiles(files) {
    /** @param {string} name */
    const isInput = (name) => !name.includes("/") || this.extensions.some((extension) => name.toLowerCase().endsWith(`.${extension}`));
    const visible = files.filter(([name]) => !name.includes("/.")).sort(([first], [second]) => (first < second ? -1 : 1));
    this.#take(visible.map(([name, content]) => ({ name, content, isInput: isInput(name) })), "files");
  }

  /** @param {Source[]} sources @param {"files" | "example" | "text"} origin */
  #take(sources, origin) {
    this.#sources = sources;
    if (origin !== "example") this.#select("example").selectedIndex = 0;
    if (origin !== "text") this.#part("text", HTMLTextAreaElement).value = this.#part("main", HTMLInputElement).value = "";
    this.#select("phase").length = 1;
    this.#part("read", HTMLElement).textContent = "";
    this.#part("list", HTMLElement).replaceChildren(...sources.map((source) => this.#listed(source)));
    if (origin !== "text" && sources.length > 0) this.onChosen();
  }

  /** @param {Source} source @returns {HTMLElement} */
  #listed(source) {
    const [item, label, box] = [document.createElement("li"), document.createElement("label"), document.createElement("input")];
    Object.assign(box, { type: "checkbox", checked: source.isInput, onchange: () => (source.isInput = box.checked) });
    label.append(box, ` ${source.name}`);
    item.append(label);
    return item;
  }

  /** Of two inputs, gives the second to an empty panel, and tells whether it has. @param {ModelPanel} other @returns {boolean} */
  shareWith(other) {
    const [first, second, ...rest] = this.#sources;
    if (!first?.isInput || !second?.isInput || rest.length > 0 || other.#sources.length > 0) return false;
    this.#take([first], "files");
    other.#take([second], "files");
    return true;
  }

  /** @returns {ModelInputs} */
  inputs() {
    const priority = this.#select("priority").value;
    const reading = {
      dialect: this.#select("dialect").value || null,
      main: this.#part("main", HTMLInputElement).value.trim() || null,
      phase: this.#select("phase").value || null,
      lowFirst: priority === "" ? null : priority === "low",
    };
    return { sources: this.#sources, reading };
  }

  /** Says what was read, and offers the phases of a project. @param {ModelRead} read */
  show({ dialect, main, phase }) {
    this.#part("read", HTMLElement).textContent = `Read as ${dialect}: ${main}${phase ? `, in the phase ${phase.name}` : ""}`;
    if (phase && this.#select("phase").length === 1) {
      this.#select("phase").append(...[phase.name, ...phase.others].map((name) => new Option(name, name)));
    }
  }
}
