// Marks that an analysis puts on whole lines: a tint, and a badge at the end.
import { StateEffect, StateField, type Text } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, WidgetType } from "@codemirror/view";
import { html } from "../dom.js";

export interface Badge {
  text: string;
  kind: string;
}

export interface LineMark {
  line: number;
  tint?: string;
  badges?: Badge[];
}

class Badges extends WidgetType {
  constructor(private readonly badges: Badge[]) {
    super();
  }

  override eq(other: Badges): boolean {
    return JSON.stringify(other.badges) === JSON.stringify(this.badges);
  }

  toDOM(): HTMLElement {
    return html(
      "span",
      { class: "badges" },
      ...this.badges.map(({ text, kind }) => html("span", { class: `badge ${kind}` }, text)),
    );
  }

  override ignoreEvent(): boolean {
    return false;
  }
}

export const setMarks = StateEffect.define<LineMark[]>();

function decorate(doc: Text, marks: LineMark[]): DecorationSet {
  const ranges = marks.flatMap(({ line, tint, badges }) => {
    if (line < 1 || line > doc.lines) return [];
    const { from } = doc.line(line);
    return [
      ...(tint ? [Decoration.line({ class: `tint ${tint}` }).range(from)] : []),
      ...(badges ? [Decoration.widget({ widget: new Badges(badges), side: -1 }).range(from)] : []),
    ];
  });
  return Decoration.set(ranges, true);
}

export const lineMarks = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(marks, transaction) {
    const effect = transaction.effects.find((each) => each.is(setMarks));
    return effect ? decorate(transaction.newDoc, effect.value) : marks.map(transaction.changes);
  },
  provide: (field) => EditorView.decorations.from(field),
});
