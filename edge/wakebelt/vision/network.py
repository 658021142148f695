"""One model, running on LiteRT."""

import cv2
import numpy as np

from wakebelt.samples import Floats
from wakebelt.vision.geometry import Image
from wakebelt.vision.quiet import quiet

USUAL_LEVEL = 110  # the mean grey level to which a darker crop is raised
MAX_GAIN = 12


class Network:
    """Takes a square colour crop and returns the model's outputs, flattened."""

    def __init__(self, content: bytes, black: float = 0.0) -> None:
        """`black` is the input value of a black pixel; white is 1."""
        from ai_edge_litert.interpreter import Interpreter

        with quiet():  # it announces its delegate
            self._interpreter = Interpreter(model_content=content, num_threads=1)
            self._interpreter.allocate_tensors()
        (image,) = self._interpreter.get_input_details()
        self._input = image["index"]
        self._outputs = [output["index"] for output in self._interpreter.get_output_details()]
        self._black = black
        self.size = int(image["shape"][1])

    def __call__(self, crop: Image) -> list[Floats]:
        level = sum(cv2.mean(crop)[:3]) / 3
        gain = min(max(USUAL_LEVEL / (level + 1), 1), MAX_GAIN)
        pixels = cv2.convertScaleAbs(cv2.cvtColor(crop, cv2.COLOR_BGR2RGB), alpha=gain).astype(np.float32)
        pixels *= (1 - self._black) / 255
        pixels += self._black
        self._interpreter.set_tensor(self._input, pixels[None])
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index).ravel().astype(float) for index in self._outputs]
