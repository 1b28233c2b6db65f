// A typedoc plugin. It names each page by its heading and files it as a tutorial or a guide, so that the Markdown needs
// no front matter, which GitHub would show.
import { Converter } from "typedoc";

export function load({ converter }) {
  converter.on(Converter.EVENT_CREATE_DOCUMENT, (_, page) => {
    const [opening] = page.content;
    const [heading, title] = /^# (.+)\n/.exec(opening.text) ?? [];
    if (!heading) throw new Error(`The page ${page.name} does not open with a heading`);
    page.frontmatter.group = page.name.includes("tutorials/") ? "Tutorials" : "Guides";
    page.name = title;
  });
}
