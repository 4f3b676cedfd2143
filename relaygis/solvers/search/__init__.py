"""The one search behind the streets and plane models. Options change only its sites, links and costs."""
