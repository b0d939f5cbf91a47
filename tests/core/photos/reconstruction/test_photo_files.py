import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import ExifTags, Image, ImageOps

from resembrick_core import InputError
from resembrick_core.photos.reconstruction.mask_folder import MaskFolder
from resembrick_core.photos.reconstruction.photos import _read, read_photos, with_mask_file
from tests.damage import damaged_copies, refusals, restructured

MASK = np.zeros((240, 320), dtype=bool)
MASK[40:150, 60:200] = True


def shot(number):
    """A red block towards the top left, on a grey of its own."""
    return Image.fromarray(np.where(MASK[..., None], (220, 20, 20), 40 + 25 * number).astype(np.uint8))


def exif(orientation=1, film_focal=None):
    tags = Image.Exif()
    tags[ExifTags.Base.Orientation] = orientation
    if film_focal:
        tags.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.FocalLengthIn35mmFilm] = film_focal
    return tags


@pytest.fixture
def folder(tmp_path):
    (home := tmp_path / "shots").mkdir()
    for number in range(3):
        shot(number).save(home / f"IMG_{number}.jpg")
    return home


def test_photos_as_phones_save_them_come_out_alike(tmp_path):
    shot(0).save(tmp_path / "IMG_1.JPG", exif=exif(film_focal=26))
    shot(1).transpose(Image.Transpose.ROTATE_90).save(tmp_path / "IMG_2.jpeg", exif=exif(6))
    shot(2).transpose(Image.Transpose.ROTATE_270).save(tmp_path / "IMG_9.HEIC", exif=exif(8).tobytes())
    shot(3).resize((8000, 6000), Image.Resampling.NEAREST).save(tmp_path / "IMG_10.jpg")
    shot(4).convert("CMYK").save(tmp_path / "IMG_11.jpg")
    shot(5).save(tmp_path / "Süß 12.webp")
    photos, notes = read_photos(tmp_path, None)
    assert not notes and [photo.name[4:6] for photo in photos] == ["1.", "2.", "9.", "10", "11", "12"]
    assert (photos[3].size, photos[3].full_size) == ((1280, 960), (8000, 6000))
    assert photos[0].focal == pytest.approx(26 / 43.27 * 400) and photos[1].focal is None
    for photo in photos:
        small = np.asarray(Image.fromarray(photo.image).resize((320, 240)), dtype=int)
        assert ((small[..., 0] - small[..., 1] > 100) == MASK).mean() > 0.99


def test_stray_files_and_copies_are_passed_over_and_damaged_photos_named(folder):
    for name in (".DS_Store", "._IMG_0.jpg", "IMG_0.AAE", "IMG_0.MOV", "Thumbs.db", "cut.jpg"):
        (folder / name).write_bytes((folder / "IMG_1.jpg").read_bytes()[:700])
    shot(0).save(folder / "IMG_0.heic")
    photos, (note,) = read_photos(folder, None)
    assert len(photos) == 3 and note.endswith("cut.jpg")
    (folder / "IMG_2.jpg").write_bytes(b"")
    with pytest.raises(InputError, match=r"only 2 .* readable and different"):
        read_photos(folder, None)


WHITE_ON_BLACK = Image.fromarray(MASK).convert("L")


@pytest.mark.parametrize(
    ("name", "picture"),
    [
        ("masks/IMG_1.png", Image.fromarray(MASK)),
        ("Masks/img_1.jpg.PNG", ImageOps.invert(WHITE_ON_BLACK)),
        ("IMG_1_mask.jpg", WHITE_ON_BLACK.resize((640, 480))),
        ("mask/IMG_1.png", Image.fromarray(MASK.astype(np.uint8))),
        ("masks/IMG_1.tif", Image.fromarray(MASK.astype(np.uint16) * 65535)),
        ("masks/IMG_1.png", Image.merge("LA", (Image.new("L", (320, 240)), WHITE_ON_BLACK))),
    ],
)
def test_masks_as_editors_save_them_come_out_alike(folder, name, picture):
    (folder / name).parent.mkdir(exist_ok=True)
    picture.save(folder / name)
    photos, _ = read_photos(folder, None)
    assert [photo.is_given for photo in photos] == [False, True, False]
    assert (photos[1].mask == MASK).mean() > 0.999


def test_alpha_is_a_mask(folder):
    Image.merge("RGBA", (*shot(5).split(), WHITE_ON_BLACK)).save(folder / "IMG_5.png")
    assert (read_photos(folder, None)[0][3].mask == MASK).all()


@pytest.mark.parametrize(
    ("name", "picture", "cause"),
    [
        ("IMG_0.png", WHITE_ON_BLACK.crop((0, 0, 240, 240)), "is 240 x 240 and its photo 320 x 240"),
        ("IMG_0.png", Image.new("L", (320, 240)), "blank"),
        ("other.png", WHITE_ON_BLACK, "call the first one IMG_0.png"),
    ],
)
def test_a_mask_that_cannot_be_right_is_refused(folder, tmp_path, name, picture, cause):
    picture.save(tmp_path / name)
    with pytest.raises(InputError, match=cause):
        read_photos(folder, tmp_path)


def test_found_masks_are_reused_and_a_corrected_one_is_never_replaced(folder, tmp_path):
    def run(found):
        masks, notes = MaskFolder(out, read_photos(folder, None)[0], "dino"), []
        photos = masks.reused(notes)
        masks.write([photo if photo.is_given else replace(photo, mask=found) for photo in photos])
        return [photo.mask for photo in photos], notes

    out = tmp_path / "shots-masks"
    assert run(MASK) == ([None] * 3, [])
    assert {path.name for path in out.iterdir()} == {
        "IMG_0.png",
        "IMG_1.png",
        "IMG_2.png",
        "masks.json",
        "overview.jpg",
    }
    assert all((mask == MASK).all() for mask in run(MASK.T)[0])
    Image.fromarray(MASK[::-1]).save(out / "IMG_1.png")
    corrected = (out / "IMG_1.png").read_bytes()
    shot(6).save(folder / "IMG_2.jpg")
    (first, second, third), _ = run(MASK)
    assert first is None and third is None and (second == MASK[::-1]).all()
    shot(7).save(folder / "IMG_1.jpg")
    assert "IMG_1.png" in run(MASK)[1][0] and (out / "IMG_1.png").read_bytes() == corrected
    (out / "masks.json").write_text(json.dumps({"version": 2}))
    with pytest.raises(InputError, match="newer ResemBrick"):
        run(MASK)


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::PIL.Image.DecompressionBombWarning")
@pytest.mark.parametrize("suffix", ["jpg", "png", "heic", "avif", "webp", "tif", "bmp"])
def test_a_damaged_photo_is_left_out_and_a_damaged_mask_refused(tmp_path, suffix):
    path = tmp_path / f"shot.{suffix}"
    shot(0).save(path, exif=exif(3, film_focal=26).tobytes())
    contents = list(damaged_copies(path.read_bytes(), 10))
    photo = _read(path)
    assert not refusals(_read, path, contents)
    assert refusals(lambda mask: with_mask_file(photo, mask), path, contents)


def test_a_damaged_index_of_masks_is_passed_over(folder, tmp_path):
    photos = [replace(photo, mask=MASK) for photo in read_photos(folder, None)[0]]
    MaskFolder(tmp_path, photos, "dino").write(photos)
    sound = (tmp_path / "masks.json").read_bytes()
    contents = [json.dumps(index).encode() for index in restructured(json.loads(sound), every=8)]
    contents += damaged_copies(sound, 10)
    refusals(lambda _: MaskFolder(tmp_path, photos, "dino").reused([]), tmp_path / "masks.json", contents)


@pytest.mark.parametrize("bug", [TypeError, AttributeError, KeyError, ValueError, RuntimeError])
def test_a_bug_in_a_reader_is_not_called_damage(folder, monkeypatch, bug):
    def faulty(*_):
        raise bug("planted")

    photos, _ = read_photos(folder, None)
    (folder / "masks.json").write_text(json.dumps({"version": 1, "masks": {}}))
    monkeypatch.setattr("resembrick_core.photos.reconstruction.photos._in_bytes", faulty)
    monkeypatch.setattr("resembrick_core.base.json_entry.Entry.members", faulty)
    with pytest.raises(bug, match="planted"):
        read_photos(folder, None)
    with pytest.raises(bug, match="planted"):
        with_mask_file(photos[0], folder / "IMG_0.jpg")
    with pytest.raises(bug, match="planted"):
        MaskFolder(folder, photos, "dino")
