"""Shows the raw frames of `scarp stream -o -`. Usage: view_frames.py NXxNY LOW HIGH"""

import sys

import matplotlib.pyplot as plt
import numpy as np

width, height = map(int, sys.argv[1].split("x"))
image = plt.imshow(np.zeros((height, width)), clim=(float(sys.argv[2]), float(sys.argv[3])))
plt.colorbar()
while plt.get_fignums() and (frame := sys.stdin.buffer.read(4 * width * height)):
    image.set_data(np.frombuffer(frame, np.float32).reshape(height, width))
    plt.pause(0.001)
