"""Text to expression trees and exact numbers. Nothing here rounds."""
