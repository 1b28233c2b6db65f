// Needs Chromium or Chrome on the PATH, or its path in CHROMIUM. With SCREENSHOTS set to a folder, saves each page there.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium } from "playwright-core";
import { Context } from "rdd-ts";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { add, HOSTILE, ordersAndUsers, pageRank } from "../report/jobs.js";
import { newFolder } from "../support/scratch.js";

function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const paths = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM ?? paths.find(existsSync);
  if (found === undefined) throw new Error("Install Chromium, or set CHROMIUM to its path.");
  return found;
}

let browser: Browser;
beforeAll(async () => {
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
  browser = await chromium.launch({ executablePath: findChromium(), args });
});
afterAll(() => browser?.close());

const JOBS = {
  async join(sc) {
    const { orders, users } = ordersAndUsers(sc, 400_000, 1000);
    await orders.join(users).count();
  },
  async optimized(sc) {
    const path = join(newFolder(), "orders");
    const order = (id) => ({ id, user: id % 1000, price: id % 90, note: `order ${id}` });
    await sc.range(0, 200_000, 1, 4).map(order).saveAsParquet(path);
    const users = sc.range(0, 50, 1, 1).keyBy((id) => id);
    await sc
      .parquetFile(path)
      .filter((row) => row.id >= 100_000 && row.price > 60)
      .keyBy((row) => row.user)
      .join(users)
      .map(([, [row]]) => JSON.stringify(row))
      .count();
  },
  pageRank: (sc) => pageRank(sc, 10, 20_000).count(),
  async reuse(sc) {
    const { orders, users } = ordersAndUsers(sc);
    const counts = orders.mapValues(() => 1).reduceByKey(add);
    await counts.cache().count();
    await counts.union(counts).join(users, { strategy: "auto" }).sortByKey().collect();
  },
  async failure(sc) {
    const { orders, users } = ordersAndUsers(sc);
    const parsed = orders.groupByKey().map(([user, rows]) => [user, user === 99 ? JSON.parse(rows[0]) : 0]);
    await expect(parsed.join(users).count()).rejects.toThrow();
  },
  async hostile(sc) {
    for (const text of [...HOSTILE, "宽".repeat(300), "W".repeat(300)]) {
      const rows = sc.range(0, 4000, 1, 1).map((n) => [n % 9 ? text : n, n]);
      const failing = rows
        .setName(text)
        .groupByKey(4)
        .foreach(() => {
          throw new Error(text);
        });
      await expect(failing).rejects.toThrow();
    }
  },
};

async function open(name: keyof typeof JOBS) {
  const sc = new Context({ master: "local[2]" });
  const url = pathToFileURL(join(newFolder(), "run.html")).href;
  await JOBS[name](sc).finally(() => sc.stop());
  await sc.writeReport(url);

  const page = await browser.newPage({ viewport: { width: 1280, height: 500 }, offline: true });
  onTestFinished(() => page.close());
  const surprises: string[] = [];
  page.on("request", (request) => request.url() !== url && surprises.push(request.url()));
  page.on("console", (message) => surprises.push(message.text()));
  await page.goto(url);
  const { SCREENSHOTS } = process.env;
  if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `${name}.png`), fullPage: true });
  return { page, surprises };
}

/** Runs in the page. */
function faultsOfLayout() {
  const faults: string[] = [];
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const holds = (a, b) => a.left <= b.left && b.right <= a.right && a.top <= b.top && b.bottom <= a.bottom;
  const placesOf = (parent, selector) =>
    Array.from(parent.querySelectorAll(selector), (each) => each.getBoundingClientRect());
  const collide = (places) => places.some((a, index) => places.slice(index + 1).some((b) => overlap(a, b)));
  for (const graph of document.querySelectorAll(".graph")) {
    const frames = placesOf(graph, ".frame");
    if (collide(frames)) faults.push("stages overlap");
    if (collide(placesOf(graph, ".card, .stage, .status"))) faults.push("boxes or titles overlap");
    if (!frames.every((frame) => holds(graph.getBoundingClientRect(), frame))) faults.push("a stage is cut off");
    for (const box of graph.querySelectorAll(".box")) {
      const [[card], texts] = [placesOf(box, ".card"), placesOf(box, "text")];
      if (collide(texts) || !texts.every((text) => holds(card, text))) faults.push(`no room for ${box.textContent}`);
      const homes = frames.filter((frame) => holds(frame, card)).length;
      if (homes !== (box.matches(".fold") ? 0 : 1)) faults.push(`${box.textContent} is in ${homes} stages`);
    }
  }
  if (document.documentElement.scrollWidth > window.innerWidth) faults.push("the page scrolls sideways");
  return faults;
}

test.each(Object.keys(JOBS))("%s: nothing overlaps, nothing is fetched, and the style sheet applies", async (name) => {
  const { page, surprises } = await open(name);
  expect(await page.evaluate(faultsOfLayout)).toEqual([]);
  const shuffle = page.locator(".graph .shuffle path").first();
  expect(await shuffle.evaluate((path) => getComputedStyle(path).strokeWidth)).toBe("3px");
  expect(surprises).toEqual([]);
});

test("names, keys and errors stay text, and the policy would stop a script that got in", async () => {
  const { page } = await open("hostile");
  expect(await page.locator("script, img, [onload]").count()).toBe(0);
  for (const selector of [".error", ".box title"]) {
    const texts = (await page.locator(selector).allTextContents()).join();
    for (const text of HOSTILE) expect(texts).toContain(text);
  }
  expect((await page.locator(".advice").allTextContents()).join()).toContain(HOSTILE[0]);
  await page.evaluate(() => {
    document.body.append(Object.assign(document.createElement("script"), { text: "document.title = 'ran'" }));
  });
  expect(await page.title()).toBe("What ran");
});
