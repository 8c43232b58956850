import { button, byId, show } from "../dom.js";

/** A row of tabs over one panel. The arrow keys move between them. */
export class Tabs<Name extends string> {
  constructor(
    list: string,
    private readonly panel: string,
    private readonly titles: Record<Name, string>,
    public chosen: Name,
    private readonly changed: () => void,
  ) {
    const names = Object.keys(titles) as Name[];
    const tab = (name: Name) =>
      button({ id: `tab-${name}`, role: "tab", "aria-controls": panel }, () => this.choose(name), titles[name]);
    show(list, ...names.map(tab));
    byId(list).addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (step === undefined) return;
      event.preventDefault();
      this.choose(names.at((names.indexOf(this.chosen) + step) % names.length) ?? this.chosen);
      byId(`tab-${this.chosen}`).focus();
    });
    this.mark();
  }

  private choose(name: Name): void {
    this.chosen = name;
    this.mark();
    this.changed();
  }

  private mark(): void {
    for (const name of Object.keys(this.titles)) {
      const tab = byId(`tab-${name}`);
      tab.ariaSelected = String(name === this.chosen);
      tab.tabIndex = name === this.chosen ? 0 : -1;
    }
    byId(this.panel).setAttribute("aria-labelledby", `tab-${this.chosen}`);
  }
}
