"""The method of van der Heijden, van Harten and Ebben (2001), with its misprints mended.

"Waiting times at periodically switched one-way traffic lanes", BETA working paper 56. Numbers in
brackets are its equations, and its symbols are used throughout:

    T, δ   travel time and headway           P   a side's period
    λ, μ   vehicles and batches a second     D   a batch's size
    C      the clearance after a green       M   the overflow: the queue as green ends
    A(t)   the arrivals in a time t          N   the queue as green starts
"""

from onelane.core.paper.method import PaperDetails, predict_by_paper

__all__ = ["PaperDetails", "predict_by_paper"]
