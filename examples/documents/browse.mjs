// For test_app.py: opens the page as a user, and prints its lines. It prints nothing if there is no Chromium.
import { chromiumPath, launch } from "../../bindings/js/test/support/browser.mjs";

const [address, user] = process.argv.slice(2);
if (chromiumPath || process.env.CI === "true") {
  const browser = await launch();
  try {
    const page = await browser.newPage();
    await page.goto(address);
    await page.getByText("ana can read").waitFor();
    await page.selectOption("#user", user);
    await page.getByText(`${user} can read`).waitFor();
    console.log(JSON.stringify(await page.locator("li").allTextContents()));
  } finally {
    await browser.close();
  }
}
