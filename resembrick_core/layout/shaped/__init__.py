"""Slopes, curves, wedges and rounds in the place of steps, wherever they clearly fit the source.

They are chosen before the plates and bricks, which are then laid around them. The optimiser takes away again any that
spoils the bond; see `optimiser/releasing.py`.

    fitting     the steps in order
    profiles    groups the parts of one cross-section
    stamps      says what a part puts in each of its cells
    energy      measures how far the form is from the source
    survey      says how well each place shows, and how the source slants there
    painting    gives a part its colour
    site        finds and prices the places for each profile
    offers      finds the best runs among those places
    placing     takes runs, the best first
    pinholes    gives up the parts that a thin wall would show through
    widening    puts wide parts in the place of rows of narrow ones
"""
