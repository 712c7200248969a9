import sys

from apps.core import moved

sys.meta_path.insert(0, moved.Finder)
