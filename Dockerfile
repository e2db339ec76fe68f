FROM python:3.12-slim

# LightGBM needs OpenMP.
RUN apt-get update && apt-get install -y --no-install-recommends libgomp1 && rm -rf /var/lib/apt/lists/*
RUN useradd --create-home firecover

WORKDIR /app
COPY requirements.txt ./
RUN pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY data data
COPY pipeline pipeline
COPY models models
COPY solver solver
COPY firecover firecover
RUN pip install --no-cache-dir --no-deps .

USER firecover
WORKDIR /home/firecover
EXPOSE 8501
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8501/_stcore/health', timeout=5)"]
CMD ["firecover", "app", "--host=0.0.0.0", "--port=8501", "--no-browser"]
