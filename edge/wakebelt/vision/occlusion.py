class Occlusion:
    def hides(self, t, crop, ratio, light):
        return False
