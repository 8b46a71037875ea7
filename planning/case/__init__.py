"""The frozen, validated case and the column schema behind it."""
