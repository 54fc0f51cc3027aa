class DropEveryNth:
    def __init__(self, n=2):
        self.n, self.count = n, 0

    def apply(self, message):
        self.count += 1
        if self.count % self.n == 0:
            message.dropped = True
