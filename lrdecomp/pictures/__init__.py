"""Pictures of graphs, trees and solves. matplotlib is imported only when a figure is drawn."""
