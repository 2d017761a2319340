"""The .html player, in headless Chromium."""

import math
import shutil
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, expect, sync_playwright

Player = Callable[..., Page]

CIRCLE = """// A circle
world { duration: 2 s }
property float charge = 3 C;
blob post = { fixed: true, color: "#0000ff" };
blob ball = { pos: vec(1, 0) m, vel: vec(0, 1, 0.5) m/s, color: "#ff0000", name: "</script><img src=x>" };
stimulus pull() { self.accel -= 1 s^-2 * vec(self.pos.x, self.pos.y); }
probe height = ball.pos.y;
"""

# The ball starts on the diagonal, well inside the picture.
DIAGONAL = """
world { duration: 2 s }
blob post = { color: "#0000ff" };
blob ball = { pos: vec(1, 1) m, vel: vec(0.5, 0.5, 0.5) m/s, color: "#ff0000" };
blob far = { pos: vec(-2, -2) m, color: "#00ff00" };
"""

CROWD = """
world { duration: 1, dt: 0.02 }
for (int i = 0; i < 5000; i++) { blob b = { pos: vec(i % 100, int(i / 100)), vel: vec(1, 2), radius: RADIUS }; }
"""

# The middle of the canvas' pixels of one colour, and how many they are.
FIND_COLOR = """async ([red, green, blue]) => {
    await new Promise(requestAnimationFrame);
    const canvas = document.querySelector("canvas");
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
    let [x, y, count] = [0, 0, 0];
    for (let i = 0; i < data.length / 4; i++) {
        if (data[4 * i] === red && data[4 * i + 1] === green && data[4 * i + 2] === blue && data[4 * i + 3] > 128) {
            [x, y, count] = [x + i % canvas.width, y + Math.floor(i / canvas.width), count + 1];
        }
    }
    return [x / count, y / count, count];
}"""


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    chromium = shutil.which("chromium")
    assert chromium, "chromium must be on PATH"
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def player(physex: str, browser: Browser) -> Iterator[Player]:
    """Opens a scene's page. The test fails if it logs anything, throws, or asks for anything but itself."""
    page = browser.new_page(offline=True, has_touch=True)
    complaints: list[str] = []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error.message))
    page.on("request", lambda request: None if request.url.endswith("/a.html") else complaints.append(request.url))

    def open_scene(scene: str, *options: str) -> Page:
        Path("scene.phx").write_text(scene)
        subprocess.run([physex, "run", "scene.phx", "-o", "a.html", *options], check=True)
        page.goto(Path("a.html").resolve().as_uri())
        expect(page.locator("#clock, #slide")).to_contain_text("t = 0")
        return page

    yield open_scene
    page.close()
    assert complaints == []


def row(page: Page, name: str) -> str:
    """The value of a blob's field or of a probe."""
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.locator(f"tr:has(th:text-is('{name}')) td").inner_text()


def offset(page: Page) -> tuple[float, float]:
    """Pixels from the blue blob to the red one, rightwards and upwards."""
    (red_x, red_y, _), (blue_x, blue_y, _) = (page.evaluate(FIND_COLOR, color) for color in [[255, 0, 0], [0, 0, 255]])
    return red_x - blue_x, blue_y - red_y


def test_it_plays_and_pauses(player: Player) -> None:
    page = player(CIRCLE)
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#scrub")).not_to_have_value("0")
    page.get_by_role("button", name="Pause").click()
    expect(page.locator("#play")).to_have_text("Play")
    paused = int(page.locator("#scrub").input_value())
    page.keyboard.press("ArrowRight")
    expect(page.locator("#scrub")).to_have_value(str(paused + 1))


def test_scrubbing_moves_the_blobs_the_probes_and_the_cursor(player: Player) -> None:
    page = player(CIRCLE)
    page.get_by_label("Trails").uncheck()
    radius, _ = offset(page)
    page.locator("#scrub").fill("500")
    expect(page.locator("#clock")).to_have_text("t = 1 s")
    assert offset(page) == pytest.approx((radius * math.cos(1), radius * math.sin(1)), abs=1.5)
    assert row(page, "height") == f"{math.sin(1):.6f} m"

    cursor = page.locator(".cursor").bounding_box()
    tick = page.locator(".chart text[text-anchor=middle]", has_text="1.0").bounding_box()
    assert cursor and tick
    assert cursor["x"] == pytest.approx(tick["x"] + tick["width"] / 2, abs=2)
    page.locator("#scrub").fill("0")
    page.mouse.click(cursor["x"], cursor["y"] + 20)
    expect(page.locator("#scrub")).not_to_have_value("0")
    assert int(page.locator("#scrub").input_value()) == pytest.approx(500, abs=6)


def test_a_click_reads_a_blob_whose_name_stays_text(player: Player) -> None:
    page = player(CIRCLE)
    x, y, _ = page.evaluate(FIND_COLOR, [255, 0, 0])
    page.locator("canvas").click(position={"x": x, "y": y})
    assert [row(page, name) for name in ["name", "vel", "charge"]] == ["</script><img src=x>", "(0, 1, 0.5) m/s", "3 C"]
    assert page.locator("img").count() == 0


def test_it_zooms_and_turns(player: Player) -> None:
    page = player(DIAGONAL, "--view", "xy")
    before, _ = offset(page)
    page.get_by_label("Zoom out").click()
    smaller, _ = offset(page)
    assert smaller == pytest.approx(before / 1.5, abs=1.5)
    page.mouse.move(300, 300)
    page.mouse.down()
    page.mouse.move(450, 300)
    page.mouse.up()
    # A drag of 150 pixels is a turn of one radian about the upright, and the scale follows to keep the scene in view.
    along, up = offset(page)
    assert along == pytest.approx(abs(up) * math.cos(1), abs=1.5)


@pytest.mark.parametrize("radius", ["0", "0.4"])
def test_five_thousand_blobs_play_to_the_end(player: Player, radius: str) -> None:
    page = player(CROWD.replace("RADIUS", radius))
    assert page.evaluate(FIND_COLOR, [0x00, 0x72, 0xB2])[2] > 5000
    page.get_by_label("Speed").select_option("3")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#clock")).to_have_text("t = 1", timeout=60_000)
    page.locator("#find").fill("4321")
    assert row(page, "pos") == "(22, 45, 0)"


def test_an_empty_scene_opens(player: Player) -> None:
    page = player("world { duration: 0 }")
    page.get_by_role("button", name="Play").click()
    assert row(page, "id") == "no such blob"


MERGER = """
world { duration: 4 s, collisions: "merge", periodic: vec(1e5, 1e5) m }
blob Big = { mass: 5 kg, radius: 1 km, pos: vec(10, 10) km };
blob small = { radius: 1 km, pos: vec(14, 10) km, vel: vec(-1, 0) km/s };
for (int i = 0; i < 2; i++) { blob ball = { pos: vec(120, 30 + 20 * i) km }; }
"""


def touch(page: Page, *moves: list[tuple[float, float]]) -> None:
    """Puts fingers down at the first places, takes them through the others, and lifts them."""
    session = page.context.new_cdp_session(page)
    for index, fingers in enumerate([*moves, []]):
        kind = "touchStart" if index == 0 else "touchMove" if fingers else "touchEnd"
        points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(fingers)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.evaluate("new Promise(requestAnimationFrame)")


def test_it_plays_at_a_tap_on_a_sideways_phone(player: Player) -> None:
    page = player(CIRCLE)
    page.set_viewport_size({"width": 667, "height": 331})
    box = page.locator("#play").bounding_box()
    assert box and box["y"] + box["height"] <= 331
    page.touchscreen.tap(box["x"] + 10, box["y"] + 10)
    expect(page.locator("#scrub")).not_to_have_value("0")


def test_a_pinch_zooms_and_a_finger_then_moves_without_turning(player: Player) -> None:
    page = player(DIAGONAL, "--view", "xy")
    page.get_by_label("Trails").uncheck()
    zoomed = pytest.approx(tuple(1.2 * part for part in offset(page)), abs=2)
    touch(page, [(400, 300), (500, 300)], [(395, 300), (505, 300)], [(390, 300), (510, 300)])
    assert offset(page) == zoomed
    post, _, _ = page.evaluate(FIND_COLOR, [0, 0, 255])
    touch(page, [(400, 300)], [(370, 300)], [(340, 300)])
    assert offset(page) == zoomed
    assert page.evaluate(FIND_COLOR, [0, 0, 255])[0] == pytest.approx(post - 60, abs=2)


def test_space_plays_after_a_click_on_another_button(player: Player) -> None:
    page = player(CIRCLE)
    page.get_by_label("Zoom in").click()
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_text("Pause")


def test_blobs_are_found_as_people_name_them_and_the_box_follows(player: Player) -> None:
    page = player(MERGER)
    for word, expected in [("big", "0"), ("ball 3", "3"), ("nobody", "no such blob")]:
        page.locator("#find").fill(word)
        assert row(page, "id") == expected
    page.get_by_role("button", name="ball 2").click()
    assert page.locator("#find").input_value() == "ball"
    assert (row(page, "pos"), row(page, "in cell")) == ("(120, 30, 0) km", "(20, 30, 0) km")
    page.locator("#scrub").fill("1000")
    page.locator("#find").fill("small")
    assert "merged or was removed after t = " in row(page, "id")


def test_a_chart_gives_the_value_at_its_cursor(player: Player) -> None:
    page = player(CIRCLE, "--y", "vel.x")
    page.locator("#scrub").fill("500")
    expect(page.locator(".reading")).to_contain_text(f"vel.x = {-math.sin(1):.6f} m/s")


def test_marks_have_keys_and_a_profile_plays(player: Player) -> None:
    page = player(CIRCLE, "--color-by", "speed", "--arrows", "vel")
    expect(page.locator("#legend")).to_contain_text("the longest arrow: vel = 1.11803 m/s")
    assert page.evaluate(FIND_COLOR, [253, 231, 37])[2] > 0
    page = player(CROWD.replace("RADIUS", "0"), "--histogram", "pos.x")
    page.locator("#scrub").fill("50")
    expect(page.locator("#slide")).to_contain_text("t = 1.0")
