"""Picture boards in Open Board Format: `.obf` and `.obz` files, as other communication aids export them."""

from p300net.writing.boards.pictures.reader import MAX_BYTES as MAX_BYTES
from p300net.writing.boards.pictures.reader import load_pictures as load_pictures
from p300net.writing.boards.pictures.sets import MAX_TEXT as MAX_TEXT
from p300net.writing.boards.pictures.sets import Button as Button
from p300net.writing.boards.pictures.sets import PictureBoard as PictureBoard
from p300net.writing.boards.pictures.sets import PictureSet as PictureSet
