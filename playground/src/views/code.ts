import { button, byId, html, show } from "../dom.js";
import type { Decision } from "../engine/analysis.js";
import { type Language, snippets } from "../snippets.js";

const LANGUAGES = Object.keys(snippets) as Language[];

/** The selected request as code, under a tab for each language. */
export class CodeView {
  private language: Language = "Python";
  private request: Decision | undefined;
  private options = "";

  constructor() {
    const tabs = LANGUAGES.map((language) => {
      return button(
        { id: `tab-${language}`, role: "tab", "aria-controls": "code" },
        () => this.choose(language),
        language,
      );
    });
    show("languages", ...tabs);
    byId("languages").addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (step === undefined) return;
      event.preventDefault();
      this.choose(LANGUAGES.at((LANGUAGES.indexOf(this.language) + step) % LANGUAGES.length) ?? this.language);
      byId(`tab-${this.language}`).focus();
    });
    this.choose(this.language);
  }

  update(request: Decision | undefined, options: string): void {
    this.request = request;
    this.options = options.trim();
    this.choose(this.language);
  }

  private choose(language: Language): void {
    this.language = language;
    for (const each of LANGUAGES) {
      const tab = byId(`tab-${each}`);
      tab.ariaSelected = String(each === language);
      tab.tabIndex = each === language ? 0 : -1;
    }
    byId("code").setAttribute("aria-labelledby", `tab-${language}`);
    if (!this.request?.values.length) {
      show("code", html("span", { class: "muted" }, "No request is selected."));
      return;
    }
    // Splitting at a captured pattern leaves the strings at the odd places.
    const parts = snippets[language](this.request.values, this.options).split(/("(?:[^"\\]|\\.)*")/);
    show("code", ...parts.map((part, i) => (i % 2 === 1 ? html("span", { class: "string" }, part) : part)));
  }
}
