"""Fragility, convolution, logic trees and updating."""
